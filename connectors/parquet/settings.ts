import { z } from 'zod';

export const settingsSchema = z.strictObject({ path: z.string().min(1) });

export type Settings = z.infer<typeof settingsSchema>;

// Preloaded with --import, which worker threads inherit, so that they too run the TypeScript sources.
import { register } from 'tsx/esm/api';

register();

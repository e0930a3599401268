import type { Sealed, Signer } from './signer.js';

interface TicketClaims {
  /** What the payload is: a part of the backend's plan, or a packed metadata command. */
  readonly kind: 'part' | 'metadata';
  /** The same in all tickets of one plan, so that they can be cancelled together. */
  readonly query: string;
}

export type Ticket = Sealed<TicketClaims>;

export const sealTicket = (signer: Signer, ticket: Ticket): Uint8Array => signer.seal('ticket', ticket);

export const openTicket = (signer: Signer, bytes: Uint8Array = new Uint8Array(0)): Ticket =>
  signer.open('ticket', bytes);

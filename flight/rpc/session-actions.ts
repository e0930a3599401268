import { invalid } from '../../src/common/errors.js';
import type { Namespace } from '../backend.js';
import type { Context } from '../context.js';
import { decode, encode } from '../wire/protobuf.js';

const INVALID_NAME = 1;
const INVALID_VALUE = 2;
const CLOSED = 1;

export async function setSessionOptions(context: Context, body: Uint8Array): Promise<Uint8Array> {
  const { backend, call, session, client } = context;
  const errors = new Map<string, { value: number }>();
  const changes: { catalog?: string; schema?: string } = {};
  for (const [name, value] of Object.entries(decode('SetSessionOptionsRequest', body).sessionOptions ?? {})) {
    if (name !== 'catalog' && name !== 'schema') errors.set(name, { value: INVALID_NAME });
    else if (Object.keys(value ?? {}).some((kind) => kind !== 'stringValue'))
      errors.set(name, { value: INVALID_VALUE });
    else changes[name] = value?.stringValue === '' ? undefined : value?.stringValue;
  }
  if (Object.keys(changes).length > 0) {
    if (client === 'other' && !session.isKept) {
      session.offerCookie();
      throw invalid(
        'The current catalog and schema are kept in a cookie, and this call had none. ' +
          'Return the cookie of this reply and try again, or write names in full',
      );
    }
    // A schema belongs to its catalog, so it does not follow into another.
    const wanted: Namespace = 'catalog' in changes ? changes : { ...call.namespace, ...changes };
    // An unknown name fails the call, since an entry in `errors` could not say what is wrong.
    const found = await backend.resolveNamespace({ ...call, namespace: wanted });
    session.save({ catalog: wanted.catalog && found.catalog, schema: wanted.schema && found.schema });
  }
  return encode('SetSessionOptionsResult', { errors: Object.fromEntries(errors) });
}

export async function getSessionOptions({ backend, call, session }: Context): Promise<Uint8Array> {
  const { catalog, schema } = await backend.resolveNamespace(call);
  session.offerCookie();
  const sessionOptions = { catalog: { stringValue: catalog }, schema: { stringValue: schema } };
  return encode('GetSessionOptionsResult', { sessionOptions });
}

export function closeSession({ session }: Context): Uint8Array {
  if (session.isKept) session.save({});
  return encode('CloseSessionResult', { status: CLOSED });
}

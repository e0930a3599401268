import { resolve } from 'node:path';
import { messageOf, quoted } from '../common/errors.js';
import { type ConfigSource, type KeyPath, readText } from './config-file.js';

/** Replaces `${NAME}` and `${file:PATH}` in every value. `$${` stands for a plain `${`. */
export function withSecrets(source: ConfigSource, baseDirectory: string): ConfigSource {
  const fill = (value: unknown, path: KeyPath): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => fill(item, [...path, index]));
    if (typeof value === 'object' && value !== null) {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, fill(item, [...path, key])]));
    }
    try {
      return typeof value === 'string' ? fillText(value, baseDirectory) : value;
    } catch (error) {
      throw source.errorAt(path, messageOf(error));
    }
  };
  return { ...source, data: fill(source.data, []) };
}

function fillText(text: string, baseDirectory: string): string {
  return text.replace(/\$\$\{|\$\{([^}]*)(\}?)/g, (match, name: string | undefined, closing: string, at: number) => {
    if (name === undefined) return '${';
    if (!closing) throw new Error('a ${ is never closed; write $${ for the plain characters');
    const secret = secretOf(name, baseDirectory);
    // Within a URL's user or password, @ / and : would end the part.
    const plain = (part: string): string => part.replace(/\$\{[^}]*\}/g, 'x');
    const inLogin =
      /^[\w+:]+:\/\/[^/@]*$/.test(plain(text.slice(0, at))) && /^[^/]*@/.test(plain(text.slice(at + match.length)));
    return inLogin ? encodeURIComponent(secret) : secret;
  });
}

function secretOf(name: string, baseDirectory: string): string {
  // Editors and `echo` end a file with a newline that is no part of the secret.
  if (name.startsWith('file:')) return readText(resolve(baseDirectory, name.slice('file:'.length))).replace(/\n$/, '');
  if (!/^[A-Za-z_]\w*$/.test(name)) throw new Error('a secret is written ${NAME} or ${file:PATH}');
  const value = process.env[name];
  if (value === undefined) throw new Error(`the environment variable ${quoted(name)} is not set`);
  return value;
}

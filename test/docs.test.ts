import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { FILE } from '../src/config/file-shape.js';
import { SERVER_OPTIONS } from '../src/contract/options.js';
import { CONNECTOR_TYPES } from '../src/server/connector-types.js';

const PAGES = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const found = (page: string, pattern: RegExp) => [...readFileSync(page, 'utf8').matchAll(pattern)].map(([, it]) => it!);
const anchorOf = (heading: string) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

test('every link leads to a page and a heading', () => {
  const broken = PAGES.flatMap((page) =>
    found(page, /\]\((?!https?:)([^)]+)\)/g).flatMap((link) => {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(page), file) : page;
      const leads =
        existsSync(target) &&
        (!anchor ||
          found(target, /^#+ (.*)/gm)
            .map(anchorOf)
            .includes(anchor));
      return leads ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test('the page of options names every option, and no other', () => {
  const options = [...Object.keys(SERVER_OPTIONS), ...CONNECTOR_TYPES.flatMap((type) => type.options)];
  const named = found('docs/options.md', /`([a-z]+\.[\w.]+)`/g).filter((name) => name !== 'pyarrow.flight');
  expect(named.sort()).toEqual(options.sort());
});

test('the references name every key of the configuration', () => {
  const limits = (['engine', 'limits'] as const).flatMap((key) =>
    Object.keys(FILE.shape[key].unwrap().shape).map((name) => `${key}.${name}`),
  );
  expect(found('docs/configuration.md', /`(\w+)`/g)).toEqual(expect.arrayContaining(Object.keys(FILE.shape)));
  expect(found('docs/limits.md', /`([\w.]+)`/g)).toEqual(expect.arrayContaining(limits));
});

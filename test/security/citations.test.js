import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { scratchFolder } from '../support/system.js';

const root = fileURLToPath(new URL('../../', import.meta.url));
const read = (page) => readFileSync(join(root, 'docs', page), 'utf8');

/** How many requirements each section of ASVS 5.0 has, by chapter. */
const SECTION_SIZES = { 6: [3, 12, 8, 6, 8, 4, 2, 4], 7: [3, 4, 2, 5, 3, 2], 9: [3, 4], 10: [2, 3, 5, 16, 5, 2, 3] };

/** Asks mocha, since some titles are built in loops. No test or hook runs. */
function testsIn(files) {
  const output = join(scratchFolder(), 'tests.json');
  const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
  const options = ['--dry-run', '--reporter', 'json', '--reporter-option', `output=${output}`];
  execFileSync(process.execPath, [mocha, ...options, ...files], { cwd: root, stdio: 'pipe' });
  return JSON.parse(readFileSync(output, 'utf8')).tests;
}

describe('what the docs cite', () => {
  const asvs = read('asvs.md');
  const rows = asvs
    .split('\n')
    .filter((line) => /^\| \d/.test(line))
    .map((line) => line.split(/\s*\|\s*/).slice(1, -1));

  for (const page of ['compliance.md', 'asvs.md', 'security.md'])
    it(`${page} links only to files that exist`, () => {
      const linked = [...read(page).matchAll(/\]\(([\w./-]+)[#)]/g)].map(([, path]) => path);
      expect(linked).not.to.be.empty;
      expect(linked.filter((path) => !existsSync(join(root, 'docs', path)))).to.deep.equal([]);
    });

  it('asvs.md quotes the titles of real tests', () => {
    const cited = [...asvs.matchAll(/\]\(\.\.\/(test\/[^)]+)\) “([^”]+)”/g)].map(([, file, title]) => ({
      file,
      title,
    }));
    expect(cited).to.have.length(asvs.split('“').length - 1).and.not.be.empty;
    const tests = testsIn([...new Set(cited.map(({ file }) => file))]);
    const exists = ({ file, title }) => tests.some((test) => test.file === join(root, file) && test.title === title);
    expect(cited.filter((citation) => !exists(citation))).to.deep.equal([]);
  });

  it('asvs.md answers each requirement once', () => {
    const numbers = Object.entries(SECTION_SIZES).flatMap(([chapter, sizes]) =>
      sizes.flatMap((size, section) => Array.from({ length: size }, (_, n) => `${chapter}.${section + 1}.${n + 1}`)),
    );
    expect(rows.flatMap(([listed]) => listed.split(', '))).to.have.members(numbers);
  });

  it('asvs.md counts its rows rightly, and calls none met without a test or a page', () => {
    const withStatus = (status) => rows.filter((cells) => cells[3] === status);
    const [met, partly, deviations] = ['Met', 'Partly', 'Deviation'].map((status) => withStatus(status).length);
    expect(asvs).to.include(
      `Of the ${met + partly + deviations} requirements that apply, ${met} are met, ${partly} are partly met and ${deviations} are deviations.`,
    );
    for (const [number, , , , evidence] of withStatus('Met')) expect(evidence, number).to.match(/“|security\.md#/);
  });
});

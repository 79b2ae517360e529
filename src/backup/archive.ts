import { gunzipSync, gzipSync } from 'node:zlib';
import { digest, newId } from '../kernel/ids.js';
import { readLines } from '../kernel/read-lines.js';
import { decryptBytes, encrypt } from '../keys/cipher.js';
import { Vault } from '../keys/vault.js';
import type { Row } from '../store/backend.js';
import { FORMAT_VERSION } from '../store/open.js';

// A backup is lines of text: a JSON header, then frames of rows, compressed and encrypted. Each frame is bound to the
// header and to its own number, and an empty one ends the file, so nothing can be changed, moved or cut unseen.

const KIND = 'crcc-idp-backup';
const FRAME_BYTES = 1024 * 1024;
const LONGEST_LINE = 64 * FRAME_BYTES;

interface Header {
  kind: typeof KIND;
  storeFormat: number;
  id: string;
  createdAt: string;
  /** The store's data key, under the master key of that day. */
  dataKeys: string[];
}

export class BadBackup extends Error {}

const placeOf = (header: string, frame: number) => `${digest(header)} ${frame}`;

export async function* writeArchive(
  vault: Vault,
  dataKeys: string[],
  createdAt: number,
  rows: AsyncIterable<Row>,
): AsyncGenerator<string> {
  const described: Header = {
    kind: KIND,
    storeFormat: FORMAT_VERSION,
    id: newId(),
    createdAt: new Date(createdAt).toISOString(),
    dataKeys,
  };
  const header = JSON.stringify(described);
  let number = 0;
  const frame = (held: Row[]) =>
    `${encrypt(vault.key('backup'), placeOf(header, number++), gzipSync(JSON.stringify(held), { level: 3 }))}\n`;

  yield `${header}\n`;
  let [held, size]: [Row[], number] = [[], 0];
  for await (const row of rows) {
    held.push(row);
    size += row.body.length;
    if (size < FRAME_BYTES) continue;
    yield frame(held);
    [held, size] = [[], 0];
  }
  if (held.length > 0) yield frame(held);
  yield frame([]);
}

function readHeader(line: string): Header {
  let header: Header | undefined;
  try {
    header = JSON.parse(line) as Header;
  } catch {
    // Refused just below.
  }
  if (header?.kind !== KIND || !Array.isArray(header.dataKeys))
    throw new BadBackup('it is not a crcc-idp backup, or its first line is damaged');
  if (header.storeFormat > FORMAT_VERSION) {
    throw new BadBackup(
      `it has format ${header.storeFormat} and this release reads up to ${FORMAT_VERSION}; run a newer release`,
    );
  }
  return header;
}

function readFrame(vault: Vault, place: string, line: string, lineNumber: number): Row[] {
  try {
    // Decoding alone would pass over stray characters and spare bits.
    if (Buffer.from(line, 'base64url').toString('base64url') !== line) throw new Error('not base64url');
    return JSON.parse(gunzipSync(decryptBytes(vault.key('backup'), place, line)).toString()) as Row[];
  } catch {
    throw new BadBackup(`it was altered or cut: line ${lineNumber} does not authenticate`);
  }
}

/** Each frame's rows with the backup's id. It throws at the first fault, which may be the last line. */
export async function* readArchive(file: string, masterKey: Buffer): AsyncGenerator<{ id: string; rows: Row[] }> {
  const tooLong = () => new BadBackup('it has a line longer than any in a backup');
  let opened: { line: string; id: string; vault: Vault } | undefined;
  let [number, lineNumber, ended] = [0, 0, false];
  for await (const written of readLines(file, LONGEST_LINE, tooLong)) {
    lineNumber += 1;
    // White space that an editor or a transfer added carries nothing.
    const line = written.trim();
    if (line === '') continue;
    if (ended) throw new BadBackup('it was altered: something follows its end');
    if (opened) {
      const rows = readFrame(opened.vault, placeOf(opened.line, number++), line, lineNumber);
      ended = rows.length === 0;
      if (!ended) yield { id: opened.id, rows };
    } else {
      const { id, dataKeys } = readHeader(line);
      opened = { line, id, vault: Vault.unwrap(dataKeys, masterKey) };
    }
  }
  if (!ended) throw new BadBackup('it was cut short: its end is missing');
}

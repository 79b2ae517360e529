import { readFileSync } from 'node:fs';
import { isNode, LineCounter, parseDocument, visit } from 'yaml';
import { decodeText } from '../kernel/decode-text.js';
import { CommandFailure } from './output.js';

export function readInputFile(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new CommandFailure(code === 'ENOENT' ? `${file} does not exist` : `${file} could not be read: ${message}`);
  }
}

/** A YAML or JSON file, and a way to point at one of its fields as `file:line`. */
export function readDirectoryFile(file: string): { content: unknown; locate: (path: string) => string } {
  const lineCounter = new LineCounter();
  // Pretty errors would quote the line, which may hold a client secret.
  const source = decodeText(readInputFile(file)).replace(/\r(?!\n)/g, '\n');
  const document = parseDocument(source, { lineCounter, prettyErrors: false, merge: true });
  const at = (offset: number) => `${file}:${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error) throw new CommandFailure(`${at(error.pos[0])}: ${error.message}`);
  if (document.contents === null) throw new CommandFailure(`${file} is empty`);

  // Codes and document numbers are text: an unquoted 002 must not become 2.
  visit(document, {
    Scalar(_key, scalar) {
      if (typeof scalar.value === 'number') scalar.value = scalar.source;
    },
  });

  const locate = (path: string) => {
    for (const steps = path.split('.'); steps.length > 0; steps.pop()) {
      const node = document.getIn(steps, true);
      if (isNode(node) && node.range) return `${at(node.range[0])}: ${path}`;
    }
    return path ? `${file}: ${path}` : file;
  };
  try {
    return { content: document.toJS(), locate };
  } catch (cause) {
    throw new CommandFailure(`${file}: ${(cause as Error).message}`);
  }
}

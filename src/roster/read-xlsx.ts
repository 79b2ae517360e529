import { posix } from 'node:path';
import { DAY } from '../kernel/clock.js';
import { Refusal } from '../kernel/refusal.js';
import { addRow, MAX_COLUMNS, tooManyColumns, unreadable, type SheetRow } from './sheet.js';
import { WorkbookParts, type Attributes } from './workbook-parts.js';

interface Workbook {
  parts: WorkbookParts;
  strings: string[];
  /** The number format of each cell style. */
  formats: string[];
  from1904: boolean;
}

const MAX_SHEETS = 50;
const BUILT_IN_FORMATS: Record<string, string> = { 11: '0.00E+00', 14: 'd', 15: 'd', 16: 'd', 17: 'y', 22: 'd' };

/** Spreadsheets count days from the end of 1899. */
export const dayOfSerial = (serial: number): string =>
  new Date(Date.UTC(1899, 11, 30) + Math.floor(serial) * DAY).toISOString().slice(0, 10);

function numberText(value: number, format: string, from1904: boolean): string {
  if (/[dy]/i.test(format) && value > 0 && value < 2_900_000) return dayOfSerial(value + (from1904 ? 1462 : 0));
  // A spreadsheet keeps 15 digits; and 1,02E+09, read from a CSV file, becomes a round number shown that way.
  const shown = /^0\.?(0{0,14})E\+/i.exec(format)?.[1]?.length;
  const rounded = shown !== undefined && Number(value.toExponential(shown)) === value;
  if (rounded || Math.abs(value) >= 1e15) return value.toExponential().toUpperCase();
  const digits = String(Number(value.toPrecision(15)));
  return /^0{1,20}$/.test(format) ? digits.padStart(format.length, '0') : digits;
}

/** Gathers a string's runs, leaving out its phonetic hints. */
function richText() {
  let runs = '';
  let phonetic = false;
  return {
    open: (name: string) => void (phonetic ||= name === 'rPh'),
    close(name: string, content: string) {
      if (name === 'rPh') phonetic = false;
      if (name === 't' && !phonetic) runs += content;
    },
    take() {
      const whole = runs.replace(/_x([\dA-F]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
      runs = '';
      return whole;
    },
  };
}

async function readStrings(parts: WorkbookParts, path: string): Promise<string[]> {
  const strings: string[] = [];
  const rich = richText();
  await parts.visit(path, {
    open: rich.open,
    close: (name, content) => (name === 'si' ? strings.push(rich.take()) : rich.close(name, content)),
  });
  return strings;
}

async function readFormats(parts: WorkbookParts, path: string): Promise<string[]> {
  const codes = new Map(Object.entries(BUILT_IN_FORMATS));
  const formats: string[] = [];
  let inCellStyles = false;
  await parts.visit(path, {
    open(name, { numFmtId = '', formatCode = '' }) {
      if (name === 'numFmt') codes.set(numFmtId, formatCode.slice(0, 255).replace(/"[^"]*"|\[[^\]]*\]|\\./g, ''));
      if (name === 'xf' && inCellStyles) formats.push(codes.get(numFmtId) ?? '');
      inCellStyles ||= name === 'cellXfs';
    },
    close: (name) => (inCellStyles &&= name !== 'cellXfs'),
  });
  return formats;
}

function cellText({ strings, formats, from1904 }: Workbook, { t: type = 'n', s: style }: Attributes, value: string) {
  if (type === 's') return strings[Number(value)] ?? '#REF!';
  if (type === 'b') return String(value === '1');
  if (type === 'd') return value.slice(0, 10);
  if (type !== 'n' || value === '' || !Number.isFinite(Number(value))) return value;
  return numberText(Number(value), formats[Number(style ?? 0)] ?? '', from1904);
}

const columnOf = (reference: string) =>
  [...reference.replace(/\d+$/, '')].reduce((column, letter) => column * 26 + parseInt(letter, 36) - 9, 0) - 1;

async function readSheet(book: Workbook, path: string): Promise<SheetRow[]> {
  const rows: SheetRow[] = [];
  const rich = richText();
  let [number, column] = [0, -1];
  let cells: string[] = [];
  let cell: Attributes = {};
  let value: string | undefined;
  await book.parts.visit(path, {
    open(name, attributes) {
      rich.open(name);
      if (name === 'row') [number, column, cells] = [Number(attributes.r) || number + 1, -1, []];
      if (name === 'c')
        [cell, column, value] = [attributes, attributes.r ? columnOf(attributes.r) : column + 1, undefined];
    },
    close(name, content) {
      rich.close(name, content);
      // A formula that was never calculated has no value, which is not the same as an empty cell.
      if (name === 'f') value = '#N/A';
      if (name === 'v' && (content !== '' || cell.t === 'str')) value = cellText(book, cell, content);
      if (name === 'is') value = rich.take();
      if (name === 'c' && value) {
        if (!(column < MAX_COLUMNS)) throw tooManyColumns(number);
        cells[column] = value;
      }
      if (name === 'row') addRow(rows, number, cells);
    },
  });
  return rows;
}

async function readLinks(parts: WorkbookParts, folder: string, file: string) {
  const links: { id?: string; type: string; path: string }[] = [];
  await parts.visit(posix.join(folder, '_rels', `${file}.rels`), {
    open(name, { Id: id, Type = '', Target = '' }) {
      if (name !== 'Relationship' || links.length > 1000) return;
      links.push({ id, type: posix.basename(Type), path: posix.resolve('/', folder, Target).slice(1) });
    },
  });
  return links;
}

async function* visibleSheets(parts: WorkbookParts) {
  const main = (await readLinks(parts, '', '')).find(({ type }) => type === 'officeDocument')?.path ?? '';
  const links = await readLinks(parts, posix.dirname(main), posix.basename(main));
  const [strings, styles] = ['sharedStrings', 'styles'].map((part) => links.find(({ type }) => type === part)?.path);
  const book: Workbook = {
    parts,
    strings: strings ? await readStrings(parts, strings) : [],
    formats: styles ? await readFormats(parts, styles) : [],
    from1904: false,
  };
  const sheets: { name: string; path: string }[] = [];
  await parts.visit(main, {
    open(element, { name = '', state = 'visible', date1904 = '', ...others }) {
      if (element === 'workbookPr') book.from1904 = ['1', 'true'].includes(date1904);
      if (element !== 'sheet' || state !== 'visible') return;
      const id = Object.entries(others).find(([attribute]) => attribute.endsWith(':id'))?.[1];
      const link = links.find((found) => found.id === id && found.type === 'worksheet');
      if (link && sheets.push({ name, path: link.path }) > MAX_SHEETS) throw new Error('too many sheets');
    },
  });
  for (const { name, path } of sheets) yield { name, rows: await readSheet(book, path) };
}

/** The visible sheets of a workbook, with every cell as text. */
export async function* readXlsx(bytes: Buffer): AsyncGenerator<{ name: string; rows: SheetRow[] }> {
  try {
    yield* visibleSheets(new WorkbookParts(bytes));
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw unreadable(
      'El archivo está dañado o no es un libro xlsx. Guárdelo de nuevo como xlsx o CSV.',
      'The file is damaged or is not an xlsx workbook. Save it again as xlsx or CSV.',
    );
  }
}

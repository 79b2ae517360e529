import type { Issue } from '../kernel/refusal.js';
import { text, type Text } from '../kernel/text.js';
import { gist, type Cells, type Column } from './columns.js';
import { readCsv } from './csv.js';
import { readXlsx } from './read-xlsx.js';
import * as sheet from './sheet.js';
import { columnLetters, unreadable, type SheetRow } from './sheet.js';

type Heading = Pick<Column<never>, 'field' | 'title' | 'aliases'>;

/** Where a file is wrong, and why. `column` is its letter and header, as a spreadsheet shows them. */
export interface Problem {
  row?: number;
  column?: Text;
  message: Text;
}

const SPREADSHEET_ERROR = /^#(N\/[AD]$|[¡¿]?[A-Z/0]+[!?]$|##+$)/;
// UTF-8 read as Windows-1252 turns ñ into Ã±, and a narrower encoding turns it into a question mark.
const GARBLED = /[ÃÂ][\x80-\xbf‘’“”‰šœ]|â€|\ufffd|\p{L}\?\p{L}/u;

function faultIn(cell: string): Text | undefined {
  if (SPREADSHEET_ERROR.test(cell)) {
    return text(`La celda tiene un error de fórmula (${cell}).`, `The cell holds a formula error (${cell}).`);
  }
  if (!GARBLED.test(cell)) return undefined;
  return text(
    'Las tildes o eñes llegaron dañadas. Corríjalas y guarde el archivo como xlsx o CSV UTF-8.',
    'Accented letters arrived damaged. Correct them and save the file as xlsx or CSV UTF-8.',
  );
}

/** The rows under a header, by field. */
export class Table {
  constructor(
    private readonly headings: Heading[],
    private readonly header: string[],
    private readonly fields: (string | undefined)[],
    readonly rows: SheetRow[],
  ) {}

  /** Headers that name no known column. */
  get ignored(): string[] {
    return this.header.filter((title, index) => title && !this.fields[index]).map((title) => title.slice(0, 60));
  }

  cellsOf({ cells }: SheetRow): Cells {
    return Object.fromEntries(this.fields.flatMap((field, index) => (field ? [[field, cells[index] ?? '']] : [])));
  }

  /** What is wrong with a row as text, whatever its fields mean. */
  faultsOf({ cells }: SheetRow): Issue[] {
    if (cells.length > this.header.length) {
      const message = text(
        'Hay un valor sin encabezado. Revise si sobra un separador en la fila.',
        'There is a value with no header. Check the row for a stray separator.',
      );
      return [{ path: String(cells.length - 1), message }];
    }
    return this.fields.flatMap((path, index) => {
      const message = path && faultIn(cells[index] ?? '');
      return message ? [{ path, message }] : [];
    });
  }

  /** An issue's path is a row's number, then a field or a column's position. */
  locate({ path, message }: Issue): Problem {
    const [row, ...steps] = path.split('.');
    const field = steps.join('.');
    return { row: Number(row) || undefined, column: field ? this.#columnOf(field) : undefined, message };
  }

  #columnOf(path: string): Text | undefined {
    const heading = this.headings.find(
      ({ field }) => `${path}.`.startsWith(`${field}.`) || field.startsWith(`${path}.`),
    );
    const index = heading ? this.fields.indexOf(heading.field) : Number(path);
    if (!(index >= 0)) return heading?.title;
    const name = columnLetters(index) + (heading ? ` (${this.header[index]?.replace(/\s+/g, ' ').slice(0, 60)})` : '');
    return text(name, name);
  }
}

function fieldFinder(headings: Heading[]): (cells: string[]) => (string | undefined)[] {
  const known = new Map<string, string>();
  for (const { field, title, aliases = '' } of headings) {
    for (const name of [field, title.es, title.en, ...aliases.split('|')]) if (name) known.set(gist(name), field);
  }
  const withoutNote = (cell: string) => cell.slice(0, 200).replace(/\(.*\)/s, '');
  return (cells) =>
    cells
      .map((cell) => cell && (known.get(gist(cell)) ?? known.get(gist(withoutNote(cell)))))
      .map((field) => field || undefined);
}

async function* sheetsOf(bytes: Buffer, headerScore: (cells: string[]) => number) {
  if (bytes.length > sheet.MAX_FILE_BYTES) throw sheet.tooManyBytes();
  const signature = bytes.toString('hex', 0, 4);
  if (signature === 'd0cf11e0') {
    throw unreadable(
      'Es un libro xls antiguo o protegido con contraseña. Guárdelo como xlsx sin contraseña, o como CSV.',
      'It is an old xls workbook or has a password. Save it as xlsx with no password, or as CSV.',
    );
  }
  if (signature === '504b0304') yield* readXlsx(bytes);
  else yield { name: '', rows: await readCsv(bytes, headerScore) };
}

function assertHeader(headings: Heading[], row: number, fields: (string | undefined)[], required: string[]): void {
  for (const { field, title } of headings) {
    if (fields.indexOf(field) !== fields.lastIndexOf(field)) {
      const [first, last] = [fields.indexOf(field), fields.lastIndexOf(field)].map(columnLetters);
      throw unreadable(
        `En la fila ${row}, las columnas ${first} y ${last} son ambas «${title.es}». Deje solo una.`,
        `In row ${row}, columns ${first} and ${last} are both “${title.en}”. Keep only one.`,
      );
    }
    if (required.includes(field) && !fields.includes(field)) {
      throw unreadable(
        `Al encabezado (fila ${row}) le falta la columna «${title.es}». Si está, guarde el archivo como xlsx o CSV UTF-8.`,
        `The header (row ${row}) lacks the column “${title.en}” (“${title.es}”). If it is there, save the file as xlsx or CSV UTF-8.`,
      );
    }
  }
}

/** Reads a CSV or xlsx file, told apart by its content, and finds its header below any title. */
export async function readTable(bytes: Buffer, headings: Heading[], required: string[]): Promise<Table> {
  const fieldsOf = fieldFinder(headings);
  const score = (cells: string[]) => new Set(fieldsOf(cells).filter(Boolean)).size;
  let found: { name: string; header: SheetRow; below: SheetRow[]; complete: boolean } | undefined;
  for await (const { name, rows } of sheetsOf(bytes, score)) {
    const scores = rows.slice(0, sheet.HEADER_WITHIN).map(({ cells }) => score(cells));
    const position = scores.indexOf(Math.max(2, ...scores));
    const header = rows[position];
    if (!header) continue;
    const complete = required.every((field) => fieldsOf(header.cells).includes(field));
    if (found?.complete && complete) {
      throw unreadable(
        `Las hojas «${found.name}» y «${name}» tienen listas. Deje solo una visible.`,
        `Sheets “${found.name}” and “${name}” both hold a roster. Leave only one visible.`,
      );
    }
    if (!found || complete) found = { name, header, below: rows.slice(position + 1), complete };
  }
  if (!found) {
    const [es, en] = (['es', 'en'] as const).map((locale) =>
      headings
        .slice(0, 4)
        .map(({ title }) => title[locale])
        .join(', '),
    );
    throw unreadable(
      `No se encontró una fila de encabezados como: ${es}… El archivo debe ser xlsx o CSV.`,
      `No header row was found, such as: ${en}… The file must be xlsx or CSV.`,
    );
  }
  const { header, below } = found;
  const fields = fieldsOf(header.cells);
  if (header.cells.some((title) => GARBLED.test(title))) {
    throw unreadable(
      `Las tildes del encabezado (fila ${header.number}) llegaron dañadas: el archivo mezcla codificaciones. Corríjalas y guárdelo como xlsx o CSV UTF-8.`,
      `The accents in the header (row ${header.number}) arrived damaged: the file mixes encodings. Correct them and save it as xlsx or CSV UTF-8.`,
    );
  }
  assertHeader(headings, header.number, fields, required);
  // Lists that were pasted together repeat their header.
  const rows = below.filter(({ cells }) => !header.cells.every((title, index) => title === cells[index]));
  if (rows.length > sheet.MAX_ROWS) throw sheet.tooManyRows();
  if (rows.length === 0) throw unreadable('No hay filas bajo el encabezado.', 'There are no rows under the header.');
  return new Table(headings, header.cells, fields, rows);
}

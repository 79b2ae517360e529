import { strToU8, Zip, ZipDeflate } from 'fflate';
import { columnLetters } from './sheet.js';

const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const LINKS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPES = 'application/vnd.openxmlformats-officedocument.spreadsheetml';
const PROLOG = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const ROWS_PER_PUSH = 500;
const [TEXT_STYLE, HEADER_STYLE] = [1, 2];

export const XLSX_TYPE = `${TYPES}.sheet`;

const escaped = (value: string) =>
  value.replace(/_(?=x[\dA-F]{4}_)/gi, '_x005F_').replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);

function links(targets: Record<string, string>): string {
  const each = Object.entries(targets).map(
    ([type, target]) => `<Relationship Id="${type}" Type="${LINKS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${each.join('')}</Relationships>`;
}

// Format 49 is Text: Excel then keeps leading zeros and long numbers, also in the rows that people add.
const textStyle = (font: number) =>
  `<xf numFmtId="49" fontId="${font}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`;

const fixedParts = (sheetName: string) => ({
  '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="${TYPES}.sheet.main+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="${TYPES}.worksheet+xml"/>
<Override PartName="/xl/styles.xml" ContentType="${TYPES}.styles+xml"/></Types>`,
  '_rels/.rels': links({ officeDocument: 'xl/workbook.xml' }),
  'xl/_rels/workbook.xml.rels': links({ worksheet: 'worksheets/sheet1.xml', styles: 'styles.xml' }),
  'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${LINKS}"><bookViews><workbookView/></bookViews>
<sheets><sheet name="${escaped(sheetName)}" sheetId="1" r:id="worksheet"/></sheets></workbook>`,
  'xl/styles.xml': `<styleSheet xmlns="${MAIN}">
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>${textStyle(0)}${textStyle(1)}</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`,
});

const sheetStart = (columns: number) => `${PROLOG}<worksheet xmlns="${MAIN}">
<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
<cols><col min="1" max="${columns}" width="26" customWidth="1" style="${TEXT_STYLE}"/></cols><sheetData>`;

function rowXml(cells: string[], number: number): string {
  const style = number === 1 ? HEADER_STYLE : TEXT_STYLE;
  const cellXml = (cell: string, column: number) =>
    cell && `<c r="${columnLetters(column)}${number}" s="${style}" t="inlineStr"><is><t>${escaped(cell)}</t></is></c>`;
  return `<row r="${number}">${cells.map(cellXml).join('')}</row>`;
}

/** One sheet whose first row is its header. Every cell is a string, so none can be a formula. */
export async function writeXlsx(name: string, rows: AsyncIterable<string[]> | Iterable<string[]>): Promise<Buffer> {
  const packed: Uint8Array[] = [];
  const zip = new Zip((error, bytes) => {
    if (error) throw error;
    packed.push(bytes);
  });
  const part = (path: string) => {
    const file = new ZipDeflate(path);
    zip.add(file);
    return file;
  };
  for (const [path, xml] of Object.entries(fixedParts(name))) part(path).push(strToU8(PROLOG + xml), true);

  const sheet = part('xl/worksheets/sheet1.xml');
  let [number, pending] = [0, ''];
  for await (const cells of rows) {
    if (number === 0) pending = sheetStart(cells.length);
    pending += rowXml(cells, ++number);
    if (number % ROWS_PER_PUSH !== 0) continue;
    sheet.push(strToU8(pending));
    pending = '';
  }
  sheet.push(strToU8(`${pending}</sheetData></worksheet>`), true);
  zip.end();
  return Buffer.concat(packed);
}

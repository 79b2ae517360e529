import { Refusal } from '../kernel/refusal.js';
import { importRoster, type ImportResult } from '../roster/import.js';
import type { RosterKind } from '../roster/kinds.js';
import type { Problem } from '../roster/problems.js';
import { changesAsJson, printResult, progressPrinter, refusal } from './file-output.js';
import { keepHeapCompact, readLimitedFile } from './input-file.js';
import { describeIssues, inform } from './output.js';
import { withCore } from './with-core.js';

function recordsAsJson(kind: RosterKind, { rows }: ImportResult, secrets: Map<string, string>): object {
  if (kind === 'entities')
    return { users: [], terminals: [], entities: rows.map(({ id, outcome }) => ({ code: id, outcome })) };
  return { users: rows.map(({ id }) => ({ username: id, initialPassword: secrets.get(id) })), terminals: [] };
}

function describe(file: string, problems: Problem[]): string {
  const issues = problems.map(({ row, column, message }) => {
    const place = [row && `row ${row}`, column && `column ${column.en}`].filter(Boolean).join(', ');
    return { path: place ? `${file}: ${place}` : file, message };
  });
  return describeIssues(issues);
}

export async function importFile(kind: RosterKind, file: string, { dryRun = false, json = false }): Promise<void> {
  keepHeapCompact();
  const bytes = readLimitedFile(file);
  await withCore('import', async (core, actor) => {
    const result = await importRoster(core, actor, kind, bytes, { dryRun, onProgress: progressPrinter('rows') }).catch(
      (error: unknown) => {
        throw error instanceof Refusal ? refusal(describe(file, [{ message: error.text }]), false) : error;
      },
    );
    const { written, counts, rows, problems, notices, ignoredColumns } = result;
    if (ignoredColumns.length > 0) inform(`Columns not known, and ignored: ${ignoredColumns.join(', ')}`);
    if (notices.length > 0) inform(describe(file, notices));
    if (written || problems.length === 0) {
      const changes = rows
        .filter(({ outcome }) => outcome !== 'unchanged')
        .map(({ outcome, id, name, detail, fields }) => ({
          outcome,
          id,
          what: `${id}  ${name} · ${detail.en}`,
          fields,
        }));
      const shown = { written, counts, changes };
      const asJson = (secrets: Map<string, string>) => ({
        ...recordsAsJson(kind, result, secrets),
        ...(!written && changesAsJson(shown)),
      });
      await printResult(core, actor, shown, {
        owners: new Set(rows.map(({ id }) => id)),
        asJson: json ? asJson : undefined,
      });
    }
    if (problems.length > 0) throw refusal(describe(file, problems), written);
  });
}

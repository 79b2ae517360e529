import { applyDirectory, type Report } from '../directory/files/apply.js';
import { Refusal } from '../kernel/refusal.js';
import { keepKey, keepSecret, secretOwner } from '../roster/kept-keys.js';
import { terminalLogin } from '../rules/terminal.js';
import { readDirectoryFile } from './directory-file.js';
import { changesAsJson, printResult, progressPrinter, refusal } from './file-output.js';
import { keepHeapCompact } from './input-file.js';
import { CommandFailure, inform } from './output.js';
import { withCore } from './with-core.js';

function asJson(report: Report, secrets: Map<string, string>): object {
  const applications = report.clientIds.flatMap((clientId) => {
    const clientSecret = secrets.get(secretOwner(clientId));
    return clientSecret ? [{ clientId, clientSecret }] : [];
  });
  return {
    users: report.users.map(({ username }) => ({ username, initialPassword: secrets.get(username) })),
    terminals: report.terminals.map(({ entity, code }) => ({
      entity,
      code,
      initialPassword: secrets.get(terminalLogin(entity, code)),
    })),
    ...(applications.length > 0 && { applications }),
    ...(!report.written && changesAsJson(report)),
  };
}

export async function apply(file: string, { dryRun = false, json = false }): Promise<void> {
  keepHeapCompact();
  const { content, notices, describe } = readDirectoryFile(file);
  await withCore('apply', async (core, actor) => {
    const options = { dryRun, onProgress: progressPrinter('items'), keep: { key: keepKey, secret: keepSecret } };
    const report = await applyDirectory(core, actor, content, options).catch((error: unknown) => {
      throw error instanceof Refusal ? new CommandFailure(describe(error.issues)) : error;
    });
    const { written, issues, users, terminals, clientIds } = report;
    if (notices.length + report.notices.length > 0) inform(describe([...notices, ...report.notices]));
    if (written || issues.length === 0) {
      const owners = new Set([
        ...users.map(({ username }) => username),
        ...terminals.map(({ entity, code }) => terminalLogin(entity, code)),
        ...clientIds.map(secretOwner),
      ]);
      await printResult(core, actor, report, {
        owners,
        asJson: json ? (secrets) => asJson(report, secrets) : undefined,
      });
    }
    if (issues.length > 0) throw refusal(describe(issues), written);
  });
}

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Progress } from '../directory/files/steps.js';
import { importRealm, type KeycloakReport } from '../keycloak/import.js';
import { BadExport, readRealm, type ExportFile, type Realm } from '../keycloak/realm.js';
import { deliverKeys, keepSecret, secretOwner, type AssignedKey } from '../roster/kept-keys.js';
import { printInFull } from './file-output.js';
import { keepHeapCompact, readLimitedFile } from './input-file.js';
import { CommandFailure, describeIssues, inform, print } from './output.js';
import { withCore } from './with-core.js';

/** Names in an export are anyone's text, and must not forge a line or command the terminal. */
const printable = (line: string) => line.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, '\ufffd');

/** A folder stands for its JSON files. */
function namesAt(path: string): string[] {
  let names: string[];
  try {
    names = readdirSync(path).filter((name) => /^[^.].*\.json$/i.test(name));
  } catch {
    // It is a file, or reading it will say what is wrong.
    return [path];
  }
  if (names.length === 0) throw new BadExport(`${path} has no .json file.`);
  return names.sort().map((name) => join(path, name));
}

function* filesAt(paths: string[]): Generator<ExportFile> {
  for (const name of paths.flatMap(namesAt)) yield { name, bytes: readLimitedFile(name) };
}

function read(paths: string[], wanted: string | undefined): Realm {
  try {
    return readRealm(filesAt(paths), wanted);
  } catch (error) {
    throw error instanceof BadExport ? new CommandFailure(`${printable(error.message)}\nNothing was written.`) : error;
  }
}

function showProgress({ phase, done, total }: Progress): void {
  if (total > 1000 && done % 1000 === 0) inform(`${phase}: ${done} of ${total}`);
}

function linesOf({ users, applications, notCarriedOver, written }: KeycloakReport): string[] {
  const would = written ? '' : 'would be ';
  const section = (title: string, lines: string[]) => (lines.length > 0 ? ['', title, ...lines] : []);
  return [
    ...applications.flatMap(({ clientId, outcome }) =>
      outcome === 'created' ? [`${would}created  application ${clientId}`] : [],
    ),
    ...users
      .filter(({ outcome }) => outcome === 'updated')
      .map(
        ({ username, keycloakUsername, sub, password }) =>
          `${would}updated  user ${username}  from ${keycloakUsername}: sub ${sub}${password ? ', and password' : ' only'}`,
      ),
    ...section(
      'Not carried over:',
      notCarriedOver.map(({ what, why }) => `  ${what} · ${why}`),
    ),
    ...section(
      'Shown this once:',
      applications.flatMap(({ clientId, clientSecret }) =>
        clientSecret ? [`  ${`client ${clientId}`.padEnd(24)}  ${clientSecret}`] : [],
      ),
    ),
  ];
}

function summaryOf({ users, applications, notCarriedOver }: KeycloakReport, dryRun: boolean): string {
  const count = (wanted: string) => [...users, ...applications].filter(({ outcome }) => outcome === wanted).length;
  const counts = ['created', 'updated', 'unchanged'].map((outcome) => `${count(outcome)} ${outcome}`).join(', ');
  return `${counts}, ${notCarriedOver.length} not carried over${dryRun ? ' (dry run: nothing was written)' : ''}`;
}

export async function importKeycloak(paths: string[], options: { dryRun?: boolean; json?: boolean; realm?: string }) {
  keepHeapCompact();
  const { dryRun = false, json = false } = options;
  const realm = read(paths, options.realm);
  await withCore('import keycloak', async (core, actor) => {
    const report = await importRealm(core, actor, realm, { dryRun, onProgress: showProgress, keepSecret });
    const { issues, written, users, notCarriedOver } = report;
    // The secrets come from the store, where an interrupted run's wait too.
    async function show(keys: AssignedKey[]): Promise<void> {
      const applications = report.applications.map((application) => ({
        ...application,
        clientSecret: keys.find(({ login }) => login === secretOwner(application.clientId))?.password,
      }));
      await printInFull(
        json
          ? JSON.stringify({ realm: realm.name, users, terminals: [], applications, notCarriedOver }, null, 2)
          : linesOf({ ...report, applications })
              .map(printable)
              .join('\n'),
      );
      (json ? inform : print)(summaryOf(report, dryRun));
    }
    const owners = new Set(report.applications.map(({ clientId }) => secretOwner(clientId)));
    if (written) await deliverKeys(core, actor, show, (login) => owners.has(login));
    else if (issues.length === 0) await show([]);
    if (issues.length === 0) return;
    const verdict = written ? 'Only what is listed above was written.' : 'Nothing was written.';
    throw new CommandFailure(`${describeIssues(issues, printable)}\n${verdict}`);
  });
}

#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { Argument, Command, CommanderError } from 'commander';
import { packagePath } from '../kernel/package-root.js';
import { Refusal } from '../kernel/refusal.js';
import { Tampered } from '../proof/log-check.js';
import type { RosterKind } from '../roster/kinds.js';
import type { VerifyOptions } from './audit-offline.js';
import { describeIssues, inform, isExpected } from './output.js';

const EXIT_REFUSED = 1;
const EXIT_USAGE = 2;

const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };

// On a machine with much memory, V8 lets the heap reach four times what is in use before it collects.
setFlagsFromString('--heap-growing-percent=20');
// New objects are collected in a few milliseconds. With helper threads, requests would also wait for those to get a core.
setFlagsFromString('--no-parallel-scavenge');

// Each command loads its own code, so that `serve` holds nothing of the demo.
const program = new Command('crcc-idp')
  .description('The identity provider of the Cámara de Riesgo Central de Contraparte')
  .version(version)
  .showHelpAfterError('(add --help for usage)')
  .exitOverride();

// Before the settings are used, since a misspelt name is often why a command then fails.
program.hook('preAction', async (_, command) => {
  if (['demo', 'doctor'].includes(command.name())) return;
  const warnings = (await import('./settings-report.js')).settingWarnings(process.env);
  // A server's standard error is read by programs, as lines of JSON.
  const log = command.name() === 'serve' && (await import('../server/log.js')).createLog('warn');
  for (const warning of warnings) {
    if (log) log.warn(warning);
    else inform(`warning: ${warning}`);
  }
});

program
  .command('demo')
  .description('run the server with sample data, a portal, an API and a mailbox, on loopback')
  .action(async () => (await import('./demo.js')).demo());

program
  .command('serve')
  .description('run the server')
  .action(async () => (await import('./serve.js')).serve());

program
  .command('init')
  .description('create the first system administrator and a starting configuration')
  .option('--given-names <names>')
  .option('--first-surname <surname>')
  .option('--second-surname <surname>')
  .option('--document-type <type>', 'CC, CE, PA, PPT or PEP')
  .option('--document-number <number>')
  .option('--email <address>')
  .option('--issuer <url>', 'written as CRCC_ISSUER')
  .option('--smtp-url <url>', 'written as CRCC_SMTP_URL')
  .option('--mail-from <address>', 'written as CRCC_MAIL_FROM')
  .action(async (answers: Record<string, string>, command: Command) =>
    (await import('./init.js')).init(answers, command),
  );

program
  .command('apply <file>')
  .description('make the directory match a YAML or JSON file')
  .option('--dry-run', 'check the file and write nothing')
  .option('--json', 'print the result as JSON')
  .action(async (file: string, options: object) => (await import('./apply.js')).apply(file, options));

program
  .command('import')
  .description('import users or entities from a CSV or xlsx roster, or a Keycloak realm export')
  .addArgument(new Argument('<kind>', 'what to import').choices(['users', 'entities', 'keycloak']))
  .argument('<file...>', 'one roster; for keycloak, the files of the export or their folder')
  .option('--dry-run', 'check the file and write nothing')
  .option('--json', 'print the result as JSON')
  .option('--realm <name>', 'for keycloak, which realm, if the export has several')
  .action(
    async (
      kind: RosterKind | 'keycloak',
      files: [string, ...string[]],
      options: { dryRun?: boolean; realm?: string },
      command: Command,
    ) => {
      if (kind === 'keycloak') return (await import('./import-keycloak.js')).importKeycloak(files, options);
      if (files.length > 1 || options.realm !== undefined)
        command.error('error: a roster is one file, with no --realm');
      return (await import('./import.js')).importFile(kind, files[0], options);
    },
  );

program
  .command('export')
  .description('write users or entities as a roster')
  .addArgument(new Argument('<kind>', 'what the roster lists').choices(['users', 'entities']))
  .argument('[file]', 'a name ending in .xlsx or .csv; CSV on standard output when left out')
  .option('--entity <code>', 'only this entity')
  .action(async (kind: RosterKind, file: string | undefined, options: object) =>
    (await import('./export.js')).exportFile(kind, file, options),
  );

program
  .command('backup <file>')
  .description('write an encrypted copy of the store, while the servers run')
  .action(async (file: string) => (await import('./backup.js')).backup(file));

program
  .command('restore <file>')
  .description('restore a backup into an empty store of any kind')
  .action(async (file: string) => (await import('./backup.js')).restore(file));

program
  .command('doctor')
  .description('check the configuration, the database and the mail server')
  .action(async () => (await import('./doctor.js')).doctor());

const keys = program.command('keys').description('rotate keys');

keys
  .command('rotate')
  .description('publish new signing keys, to be used after the publishing time')
  .option('--revoke', 'use them now and withdraw every earlier key; tokens already issued fail')
  .action(async (options: object) => (await import('./keys.js')).rotate(options));

keys
  .command('rotate-master')
  .description('put the store under a new master key')
  .option('--new-key-file <file>', 'needed unless the key is the one generated in the data folder')
  .action(async (options: object) => (await import('./keys.js')).rotateMaster(options));

const audit = program.command('audit').description('export, verify and prune the audit trail');
const each = (value: string, earlier: string[] = []) => [...earlier, value];

audit
  .command('export')
  .description('write the trail as JSON Lines, with what is needed to verify it')
  .option('--entity <code>', 'only this entity, with inclusion proofs')
  .option('--checkpoint <file>', 'with --entity, also prove that the log extends this checkpoint', each)
  .action(async (options: object) => (await import('./audit.js')).exportTrail(options));

audit
  .command('prune')
  .description('remove the content of records older than audit.retentionYears, and anonymize people cancelled before')
  .option('--dry-run', 'say what would go, and change nothing')
  .action(async (options: object) => (await import('./audit-prune.js')).pruneTrail(options));

audit
  .command('public-key')
  .description('print the public keys of the trail, as a JWK Set')
  .action(async () => (await import('./audit.js')).printPublicKey());

audit
  .command('verify [file]')
  .description('check the live trail, or an export with no database at hand')
  .option('--key <jwks>', 'the public keys; needed with a file')
  .option('--checkpoint <file>', 'a checkpoint that the log must extend; may be repeated', each)
  .option('--tsa-certificate <file>', "the time-stamping authority's certificate, or its issuer's; requires a stamp")
  .action(async (file: string | undefined, options: VerifyOptions & { key?: string }, command: Command) => {
    if (file && options.key) return (await import('./audit-offline.js')).verifyFile(file, options.key, options);
    if (file ?? options.key) command.error('error: a file and --key go together');
    return (await import('./audit.js')).verifyTrail(options);
  });

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  } else {
    if (error instanceof Refusal && error.issues.length > 0) inform(describeIssues(error.issues));
    else if (error instanceof Tampered) inform(`FAILED: ${error.message}`);
    else inform(isExpected(error) ? error.message : String((error as Error).stack));
    process.exitCode = EXIT_REFUSED;
  }
}

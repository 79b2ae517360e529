import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline/promises';
import type { Command } from 'commander';
import { activeSystemAdministrators } from '../directory/principals.js';
import { createUser, userInput } from '../directory/users.js';
import { parseInput } from '../kernel/input.js';
import { Refusal } from '../kernel/refusal.js';
import { CLEARING_HOUSE } from '../rules/entity.js';
import { readSettings, SETTINGS_FILE, type Environment } from '../server/settings.js';
import { CommandFailure, inform, print } from './output.js';
import { withCore } from './with-core.js';

type Answers = Record<string, string | undefined>;

const personQuestions = {
  givenNames: 'Given names',
  firstSurname: 'First surname',
  secondSurname: 'Second surname (optional)',
  documentType: 'Document type (CC, CE, PA, PPT, PEP)',
  documentNumber: 'Document number',
  email: 'E-mail address',
};

const settingQuestions = {
  issuer: ['CRCC_ISSUER', 'Public address', 'https://id.example.com'],
  smtpUrl: ['CRCC_SMTP_URL', 'Mail server', 'smtp://user:password@mail.example.com:587'],
  mailFrom: ['CRCC_MAIL_FROM', 'Sender', 'CRCC <no-reply@example.com>'],
} as const;

const flagOf = (field: string) => `--${field.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

function problemWith(field: keyof typeof personQuestions, answer: string | undefined): string | undefined {
  try {
    parseInput(userInput.shape[field], answer);
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error.issues[0]?.message.en;
    throw error;
  }
}

async function askForTheRest(answers: Answers): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const ask = async (question: string) => (await terminal.question(`${question}: `)).trim() || undefined;
  try {
    inform('The first system administrator');
    for (const [field, question] of Object.entries(personQuestions) as [keyof typeof personQuestions, string][]) {
      answers[field] ??= await ask(question);
      for (let problem; (problem = problemWith(field, answers[field])); answers[field] = await ask(question))
        inform(problem);
    }
    inform('\nSettings (leave empty to set later)');
    for (const [field, [name, question, example]] of Object.entries(settingQuestions)) {
      if (!process.env[name]) answers[field] ??= await ask(`${question}, such as ${example}`);
    }
  } finally {
    terminal.close();
  }
}

function settingsFile(chosen: Environment): string {
  const quoted = (value: string) => (value.includes("'") ? `"${value}"` : `'${value}'`);
  const lines = Object.values(settingQuestions).map(([name, , example]) =>
    chosen[name] ? `${name}=${quoted(chosen[name])}` : `# ${name}=${quoted(example)}`,
  );
  return ['# Read by every crcc-idp command. The real environment wins over this file.', ...lines, ''].join('\n');
}

export async function init(answers: Answers, command: Command): Promise<void> {
  const missing = Object.keys(personQuestions).filter((field) => field !== 'secondSurname' && !answers[field]);
  if (missing.length > 0 && !process.stdin.isTTY) command.error(`error: missing ${missing.map(flagOf).join(', ')}`);
  if (missing.length > 0) await askForTheRest(answers);

  const person = Object.keys(personQuestions).map((field) => [field, answers[field]] as const);
  const administrator = { entity: CLEARING_HOUSE, role: 'system_admin', ...Object.fromEntries(person) };
  const given = Object.entries(settingQuestions).flatMap(([field, [name]]) =>
    answers[field] ? [[name, answers[field]]] : [],
  );
  const chosen = Object.fromEntries(given) as Environment;
  const settings = readSettings({ ...process.env, ...chosen });

  await withCore(
    'init',
    async (core, actor) => {
      const [existing] = await activeSystemAdministrators(core);
      if (existing) throw new CommandFailure(`already initialized: ${existing.login} is a system administrator`);
      const file = join(settings.dataDir, SETTINGS_FILE);
      mkdirSync(settings.dataDir, { recursive: true, mode: 0o700 });
      const { record, initialPassword } = await createUser(core, actor, administrator);
      print(
        `Username:  ${record.login}\nPassword:  ${initialPassword}  (shown this once; it must be changed at first sign-in)`,
      );
      const kept = existsSync(file);
      if (!kept) writeFileSync(file, settingsFile(chosen), { mode: 0o600 });
      inform(`\n${kept ? 'Kept the settings in' : 'Settings are in'} ${file}.`);
      inform(`Next: ${settings.smtp ? '' : 'set CRCC_SMTP_URL and CRCC_MAIL_FROM, then '}crcc-idp serve`);
    },
    settings,
  );
}

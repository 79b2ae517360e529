import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { BadSetting } from '../kernel/refusal.js';
import type { SmtpSettings } from '../mail/smtp.js';
import { isLoopbackHost, normalizeRange } from '../rules/address.js';
import type { Policy } from '../rules/policy.js';
import { SQLITE_SCHEME } from '../store/open.js';
import { loadPolicy } from './policy-file.js';

export type Environment = Record<string, string | undefined>;

export interface Settings {
  issuer: string;
  host: string;
  port: number;
  dataDir: string;
  checkpointDir: string;
  databaseUrl: string;
  masterKey: { value?: string; file?: string };
  /** Only `serve` needs it: other commands leave their mail in the outbox. */
  smtp?: SmtpSettings;
  trustedProxies: string[];
  certificateHeader?: string;
  metrics?: { host: string; port: number };
  logLevel: string;
  policy: Policy;
}

/** Written by `init` into the data folder. The real environment wins over it. */
export const SETTINGS_FILE = 'crcc.env';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

export function readPort(name: string, value: string): number {
  if (/^\d+$/.test(value) && Number(value) >= 1 && Number(value) <= 65535) return Number(value);
  throw new BadSetting(name, `"${value}" is not a port from 1 to 65535`);
}

function readFlag(name: string, value = 'false'): boolean {
  if (value === 'true' || value === 'false') return value === 'true';
  throw new BadSetting(name, 'must be true or false');
}

function readIssuer(value: string): string {
  const url = URL.parse(value);
  if (!url || !['http:', 'https:'].includes(url.protocol)) throw new BadSetting('CRCC_ISSUER', 'must be an https URL');
  if (url.protocol === 'http:' && !isLoopbackHost(url.hostname)) {
    throw new BadSetting('CRCC_ISSUER', 'plain http is accepted for loopback names only; use https');
  }
  if (url.href !== `${url.origin}/`) throw new BadSetting('CRCC_ISSUER', 'must have no path, query or credentials');
  return url.origin;
}

function readDatabaseUrl(value: string | undefined, dataDir: string): string {
  if (value === undefined) return SQLITE_SCHEME + join(dataDir, 'crcc.sqlite');
  if (/^(mongodb(\+srv)?|postgres(ql)?):\/\//.test(value)) return value;
  throw new BadSetting(
    'CRCC_DATABASE_URL',
    'must start with mongodb://, mongodb+srv:// or postgres://; leave it unset for SQLite',
  );
}

function readSmtp({ CRCC_SMTP_URL: url, CRCC_MAIL_FROM: from, CRCC_SMTP_ALLOW_PLAIN }: Environment) {
  const parsed = url === undefined ? undefined : URL.parse(url);
  if (url !== undefined && (!parsed?.hostname || !['smtp:', 'smtps:'].includes(parsed.protocol) || parsed.search)) {
    throw new BadSetting('CRCC_SMTP_URL', 'must be smtp://[user:password@]host[:port] or smtps://…, with no query');
  }
  if (from !== undefined && !/^([^<>\r\n]*<[^\s<>@]+@[^\s<>@]+>|[^\s<>@]+@[^\s<>@]+)$/.test(from)) {
    throw new BadSetting('CRCC_MAIL_FROM', 'must be an address, or Name <address>');
  }
  if (url !== undefined && from === undefined) throw new BadSetting('CRCC_MAIL_FROM', 'is needed with CRCC_SMTP_URL');
  const allowPlain = readFlag('CRCC_SMTP_ALLOW_PLAIN', CRCC_SMTP_ALLOW_PLAIN);
  return url !== undefined && from !== undefined ? { url, from, allowPlain } : undefined;
}

function readProxies(value = ''): string[] {
  const written = value.split(',').filter((entry) => entry.trim() !== '');
  return written.map((entry) => {
    const range = normalizeRange(entry);
    if (!range) throw new BadSetting('CRCC_TRUSTED_PROXIES', `"${entry.trim()}" is not an address or a CIDR range`);
    return range;
  });
}

function readCertificateHeader({ CRCC_CLIENT_CERT_HEADER: name, CRCC_TRUSTED_PROXIES }: Environment) {
  if (name === undefined || (/^[\w-]+$/.test(name) && CRCC_TRUSTED_PROXIES)) return name?.toLowerCase();
  throw new BadSetting('CRCC_CLIENT_CERT_HEADER', 'must be the name of a header, and needs CRCC_TRUSTED_PROXIES');
}

function storedSettings(dataDir: string): Environment {
  try {
    return parseEnv(readFileSync(join(dataDir, SETTINGS_FILE), 'utf8'));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return {};
    throw new BadSetting('CRCC_DATA_DIR', `${SETTINGS_FILE} could not be read (${(error as Error).message})`);
  }
}

const withoutBlanks = (environment: Environment): Environment =>
  Object.fromEntries(Object.entries(environment).filter(([, value]) => value?.trim()));

export function readSettings(environment: Environment): Settings {
  const dataDir = resolve(environment.CRCC_DATA_DIR || 'data');
  const env = { ...withoutBlanks(storedSettings(dataDir)), ...withoutBlanks(environment) };
  const port = readPort('CRCC_PORT', env.CRCC_PORT ?? '3000');
  const metricsPort = env.CRCC_METRICS_PORT && readPort('CRCC_METRICS_PORT', env.CRCC_METRICS_PORT);
  if (metricsPort === port) throw new BadSetting('CRCC_METRICS_PORT', 'must differ from CRCC_PORT');
  const logLevel = env.CRCC_LOG_LEVEL ?? 'info';
  if (!LOG_LEVELS.includes(logLevel)) throw new BadSetting('CRCC_LOG_LEVEL', `must be one of ${LOG_LEVELS.join(', ')}`);
  return {
    issuer: readIssuer(env.CRCC_ISSUER ?? `http://localhost:${port}`),
    host: env.CRCC_HOST ?? '127.0.0.1',
    port,
    dataDir,
    checkpointDir: resolve(env.CRCC_CHECKPOINT_DIR ?? join(dataDir, 'checkpoints')),
    databaseUrl: readDatabaseUrl(env.CRCC_DATABASE_URL, dataDir),
    masterKey: { value: env.CRCC_MASTER_KEY, file: env.CRCC_MASTER_KEY_FILE },
    smtp: readSmtp(env),
    trustedProxies: readProxies(env.CRCC_TRUSTED_PROXIES),
    certificateHeader: readCertificateHeader(env),
    metrics: metricsPort ? { host: env.CRCC_METRICS_HOST ?? '127.0.0.1', port: metricsPort } : undefined,
    logLevel,
    policy: loadPolicy(env.CRCC_CONFIG),
  };
}

import type { Core } from '../core.js';
import { DAY } from '../kernel/clock.js';
import { sortable, timeOrderedId, turnIn } from '../kernel/ids.js';
import type { Text } from '../kernel/text.js';
import { newRow, type Collection, type Companion } from '../store/collection.js';

/** A kind of deferred work. Each kind has its own lane, so a slow one holds up no other. */
export interface JobKind<Payload> {
  name: string;
  /** How many run at once in one process. */
  width: number;
  /** The longest pause between tries, in milliseconds. Ten minutes unless given. */
  longestPause?: number;
  /** Only carries the type. */
  payload?: Payload;
}

/** The user whom a job is for. */
export interface Addressee {
  id: string;
  login: string;
  entity: string;
}

export interface Job {
  id: string;
  kind: string;
  /** What it is and for whom, in the clear, for operators. A job with `mail` needs none. */
  label?: string;
  user?: Addressee;
  /** For a mail: which one, and where to. Never its body. */
  mail?: { message: string; subject: Text; address: string };
  /** Dropped when the job ends. */
  sealedPayload?: string;
  state: 'pending' | 'done' | 'failed' | 'withdrawn';
  createdAt: number;
  /** When to try next. While a process holds the job, the end of its lease. */
  dueAt: number;
  giveUpAt: number;
  holder?: string;
  /** Some try got as far as passing the payload on, so it may have arrived whatever the answer was. */
  handedOver?: boolean;
  failures: number;
  lastError?: string;
  /** It failed on an answer that was final, and not for lack of time. */
  refused?: boolean;
  /** It failed at an address that the user has since left, so nobody need attend to it. */
  outdated?: boolean;
  endedAt?: number;
}

/** Thrown by a handler when trying again cannot help. */
export class FinalFailure extends Error {}

/** Thrown by a handler whose whole lane must wait. It is no failure, and the job keeps its place. */
export class NotBefore extends Error {
  constructor(readonly instant: number) {
    super('the job must wait');
  }
}

const isTroubled = (job: Job) =>
  (job.state === 'failed' && !job.outdated) || (job.state === 'pending' && job.failures > 0);
const keptFor = (job: Job) => (job.state === 'failed' || job.user ? 30 * DAY : DAY);
const byCreation = (job: Job) => `${sortable(job.createdAt)} ${turnIn(job.id)}`;

export const jobs: Collection<Job> = {
  name: 'outbox',
  indexes: {
    due: { keys: (job) => (job.state === 'pending' ? [job.kind] : []), order: (job) => sortable(job.dueAt) },
    troubled: {
      keys: (job) => (isTroubled(job) ? ['all', ...(job.user ? [job.user.entity] : [])] : []),
      order: (job) => sortable(job.createdAt),
    },
    addressee: { keys: ({ user }) => (user ? [`user:${user.id}`, `entity:${user.entity}`] : []), order: byCreation },
  },
  expiresAt: (job) => (job.state === 'pending' ? undefined : (job.endedAt ?? 0) + keptFor(job)),
};

export const laneOf = (jobId: string): string => jobId.slice(0, jobId.indexOf(':'));

interface JobOptions extends Pick<Job, 'label' | 'user' | 'mail'> {
  /** Makes a second job with the same key a duplicate. */
  key?: string;
  dueAt?: number;
  giveUpAt?: number;
}

/** A job, to be stored as a companion of the change that calls for it. It is retried until `giveUpAt`. */
export function enqueue<Payload>(
  core: Core,
  kind: JobKind<Payload>,
  payload: Payload,
  { key, dueAt = core.clock.now(), giveUpAt = dueAt + 3 * DAY, ...description }: JobOptions,
): Companion {
  const createdAt = core.clock.now();
  return newRow(jobs, {
    id: `${kind.name}:${key ?? timeOrderedId(createdAt)}`,
    kind: kind.name,
    ...description,
    sealedPayload: core.vault.seal('outbox', payload),
    state: 'pending',
    createdAt,
    dueAt,
    giveUpAt,
    failures: 0,
  });
}

export const ended = (core: Core, job: Job, state: Exclude<Job['state'], 'pending'>): Job => ({
  ...job,
  state,
  holder: undefined,
  sealedPayload: undefined,
  endedAt: core.clock.now(),
});

/** Takes back a job that has lost its purpose. One that is being handed over right now is left to finish. */
export async function withdraw(core: Core, id: string): Promise<void> {
  await core.store.revise(jobs, id, (job) =>
    job.state !== 'pending' || (job.handedOver && job.holder) ? undefined : { save: ended(core, job, 'withdrawn') },
  );
}

/** For work that must happen however late. */
export const NEVER = Number.MAX_SAFE_INTEGER;

import type { Core } from '../core.js';
import { DAY } from '../kernel/clock.js';
import { sortable, timeOrderedId } from '../kernel/ids.js';
import { newRow, type Collection, type Companion } from '../store/collection.js';

/** A kind of deferred work. Each kind has its own lane, so a slow one holds up no other. */
export interface JobKind<Payload> {
  name: string;
  /** How many run at once in one process. */
  width: number;
  /** Only carries the type. */
  payload?: Payload;
}

export interface Job {
  id: string;
  kind: string;
  /** What it is and for whom, in the clear, for operators. */
  label: string;
  /** Dropped when the job ends. */
  sealedPayload?: string;
  state: 'pending' | 'done' | 'failed';
  createdAt: number;
  /** When to try next. While a process holds the job, the end of its lease. */
  dueAt: number;
  giveUpAt: number;
  holder?: string;
  failures: number;
  lastError?: string;
  endedAt?: number;
}

const KEPT = { done: DAY, failed: 30 * DAY };

export const jobs: Collection<Job> = {
  name: 'outbox',
  indexes: {
    due: { keys: (job) => (job.state === 'pending' ? [job.kind] : []), order: (job) => sortable(job.dueAt) },
    troubled: {
      keys: (job) => (job.state === 'failed' || (job.state === 'pending' && job.failures > 0) ? ['all'] : []),
      order: (job) => sortable(job.createdAt),
    },
  },
  expiresAt: (job) => (job.state === 'pending' ? undefined : (job.endedAt ?? 0) + KEPT[job.state]),
};

export const laneOf = (jobId: string): string => jobId.slice(0, jobId.indexOf(':'));

interface JobOptions {
  label: string;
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
  { label, key, dueAt = core.clock.now(), giveUpAt = dueAt + 3 * DAY }: JobOptions,
): Companion {
  const createdAt = core.clock.now();
  return newRow(jobs, {
    id: `${kind.name}:${key ?? timeOrderedId(createdAt)}`,
    kind: kind.name,
    label,
    sealedPayload: core.vault.seal('outbox', payload),
    state: 'pending',
    createdAt,
    dueAt,
    giveUpAt,
    failures: 0,
  });
}

/** For work that must happen however late. */
export const NEVER = Number.MAX_SAFE_INTEGER;

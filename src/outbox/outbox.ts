import { AsyncResource } from 'node:async_hooks';
import type { Core } from '../core.js';
import { MINUTE, SECOND } from '../kernel/clock.js';
import { newId, sortable } from '../kernel/ids.js';
import { jobs, laneOf, type Job, type JobKind } from './job.js';

interface Lane {
  kind: JobKind<unknown>;
  handle: (payload: never) => Promise<void>;
  running: Map<string, Promise<void>>;
  filling?: Promise<void>;
  refill: boolean;
}

// Short, since someone may be waiting for a code that a killed process held. A running job renews it.
const LEASE = 15 * SECOND;
const OTHER_PROCESS_POLL = 100;

const backoff = (failures: number) => Math.min(2 ** failures * SECOND, 10 * MINUTE);

/** Carries out stored jobs at least once. A lease keeps two processes from running the same job together. */
export class Outbox {
  readonly #lanes = new Map<string, Lane>();
  readonly #waiting = new Set<{ id: string; wake: () => void }>();
  #stopped = false;

  constructor(private readonly core: Core) {
    // Bound here, so that a job does not inherit the locks held by the request that queued it.
    const wake = AsyncResource.bind((id: string) => this.#wake(this.#lanes.get(laneOf(id))));
    core.store.onAdded(jobs, wake);
  }

  handle<Payload>(kind: JobKind<Payload>, handle: (payload: Payload) => Promise<void>): void {
    this.#lanes.set(kind.name, { kind, handle, running: new Map(), refill: false });
  }

  /** Looks for retries that have come due and for jobs that other processes left. */
  poll(): void {
    for (const lane of this.#lanes.values()) this.#wake(lane);
  }

  /** Resolves when nothing is due or running. */
  async drain(): Promise<void> {
    this.poll();
    for (let work = this.#work(); work.length > 0; work = this.#work()) await Promise.all(work);
  }

  /** Resolves when nothing of one kind is due or running. */
  async drainLane({ name }: { name: string }): Promise<void> {
    const lane = this.#lanes.get(name);
    this.#wake(lane);
    while (lane && (lane.filling ?? lane.running.size > 0)) await Promise.all([lane.filling, ...lane.running.values()]);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.drain();
  }

  /** Whether a job is done, waiting up to `patience` milliseconds for a first or a running try to end. */
  async isDone(id: string, patience: number): Promise<boolean> {
    const deadline = performance.now() + patience;
    const waiter = { id, wake: () => {} };
    const poll = setInterval(() => waiter.wake(), OTHER_PROCESS_POLL);
    this.#waiting.add(waiter);
    try {
      for (;;) {
        const woken = new Promise<void>((resolve) => (waiter.wake = resolve));
        const job = await this.core.store.get(jobs, id);
        const undecided = !job || (job.state === 'pending' && (job.failures === 0 || job.holder !== undefined));
        if (!undecided || performance.now() >= deadline) return job?.state === 'done';
        await woken;
      }
    } finally {
      clearInterval(poll);
      this.#waiting.delete(waiter);
    }
  }

  async countDue(): Promise<number> {
    const to = sortable(this.core.clock.now() + 1);
    const counts = await Promise.all(
      [...this.#lanes.keys()].map((key) => this.core.store.count(jobs, 'due', { key, to })),
    );
    return counts.reduce((sum, count) => sum + count, 0);
  }

  /** Whether the oldest waiting job of a kind has already failed a try. */
  async isFailing(kind: { name: string }): Promise<boolean> {
    const { items } = await this.core.store.page(jobs, 'due', { key: kind.name, limit: 1 });
    return items.some((job) => job.failures > 0);
  }

  #work(): Promise<void>[] {
    return [...this.#lanes.values()].flatMap((lane) => [
      ...(lane.filling ? [lane.filling] : []),
      ...lane.running.values(),
    ]);
  }

  #wake(lane: Lane | undefined): void {
    if (!lane || this.#stopped) return;
    lane.refill = lane.filling !== undefined;
    lane.filling ??= this.#fill(lane)
      .catch((error: unknown) => this.core.log.error({ err: error }, 'the outbox could not be read'))
      .finally(() => {
        lane.filling = undefined;
        if (lane.refill) this.#wake(lane);
      });
  }

  async #fill(lane: Lane): Promise<void> {
    const { store, clock, log } = this.core;
    const { name, width } = lane.kind;
    if (lane.running.size >= width) return;
    const due = await store.page(jobs, 'due', { key: name, to: sortable(clock.now() + 1), limit: width });
    for (const { id } of due.items) {
      if (lane.running.size >= width || lane.running.has(id)) continue;
      const run = this.#run(lane, id).then(
        () => {
          lane.running.delete(id);
          for (const waiter of this.#waiting) if (waiter.id === id) waiter.wake();
          this.#wake(lane);
        },
        (error: unknown) => {
          // Not woken again: with the database failing, that would spin. The next poll retries.
          lane.running.delete(id);
          log.error({ err: error, job: id }, 'a job could not be recorded');
        },
      );
      lane.running.set(id, run);
    }
  }

  async #run(lane: Lane, id: string): Promise<void> {
    const { store, clock, vault, log } = this.core;
    const holder = newId();
    const claimed = await store.change(jobs, id, (job) => {
      const now = clock.now();
      if (job?.state !== 'pending' || job.dueAt > now) return { result: undefined };
      if (now >= job.giveUpAt) return { save: this.#ended(job, 'failed'), result: undefined };
      return { save: { ...job, holder, dueAt: now + LEASE }, result: job.sealedPayload };
    });
    if (claimed === undefined) return;

    const renew = (job: Job) => (job.holder === holder ? { save: { ...job, dueAt: clock.now() + LEASE } } : undefined);
    // A renewal that fails only lets the lease lapse.
    const renewal = setInterval(() => void store.revise(jobs, id, renew).catch(() => false), LEASE / 3);
    let lastError: string | undefined;
    try {
      await lane.handle(vault.unseal<never>('outbox', claimed));
    } catch (error) {
      lastError = (error as Error).message.slice(0, 200);
      log.warn({ job: id, cause: lastError }, 'a job failed and will be retried');
    } finally {
      clearInterval(renewal);
    }
    await store.revise(jobs, id, (job) => {
      if (lastError === undefined) return { save: this.#ended(job, 'done') };
      if (job.holder !== holder) return undefined;
      const failures = job.failures + 1;
      const dueAt = Math.min(clock.now() + backoff(failures), job.giveUpAt);
      return { save: { ...job, holder: undefined, failures, lastError, dueAt } };
    });
  }

  #ended(job: Job, state: 'done' | 'failed'): Job {
    return { ...job, state, holder: undefined, sealedPayload: undefined, endedAt: this.core.clock.now() };
  }
}

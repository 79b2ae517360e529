import { system } from '../audit/actor.js';
import type { Core } from '../core.js';
import { enqueue, NEVER, type JobKind } from '../outbox/job.js';
import type { Principal } from '../rules/principal.js';
import type { Companion } from '../store/collection.js';
import { checkSignIn } from './gate.js';
import { endSignIn, signIns } from './sign-ins.js';

export const signInReview: JobKind<{ owner: string }> = { name: 'sign-in-review', width: 2 };

/**
 * The gate refuses a sign-in from the moment the data says so. This job follows up for a principal's id or an
 * entity's code: it closes the sign-ins that no longer hold, so that their applications are told.
 */
export const reviewSignInsOf = (core: Core, owner: string, dueAt?: number): Companion =>
  enqueue(core, signInReview, { owner }, { label: owner, dueAt, giveUpAt: NEVER });

export async function reviewSignIns(core: Core, { owner }: { owner: string }): Promise<void> {
  for await (const { id } of core.store.scan(signIns, 'owner', { key: owner })) {
    const { denial } = await checkSignIn(core, id);
    if (denial) await endSignIn(core, system, id, denial);
  }
}

/** Voids every sign-in and mailed code of a principal for good. Store it with `reviewSignInsOf`. */
export const signedOutEverywhere = <Holder extends Principal>(principal: Holder, sparedSignIn?: string): Holder => ({
  ...principal,
  epoch: principal.epoch + 1,
  sparedSignIn,
});

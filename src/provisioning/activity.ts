import type { Core } from '../core.js';
import { isSame } from '../directory/kit/edit.js';
import { MINUTE, SECOND } from '../kernel/clock.js';
import { Refusal } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import { scimActivity, type FailedCall } from '../records/scim.js';

const ERRORS_KEPT = 20;

/** Notes a connection's call, or refuses it past the rate. One write does both, and holds across processes. */
export function countCall(core: Core, id: string): Promise<void> {
  const { callsPerMinute } = core.policy.scim;
  return core.store.change(scimActivity, id, (activity = { id, errors: [] }) => {
    const now = core.clock.now();
    const { calls, endsAt } =
      activity.window && activity.window.endsAt > now ? activity.window : { calls: 0, endsAt: now + MINUTE };
    // A call that is let in ends a stop, even if the next one begins before the warnings are looked at.
    const warned = activity.warned && { ...activity.warned, stop: undefined };
    if (calls < callsPerMinute)
      return {
        save: { ...activity, warned, lastCallAt: now, window: { calls: calls + 1, endsAt } },
        result: undefined,
      };
    const refusal = text(
      `Una conexión puede hacer ${callsPerMinute} llamadas por minuto.`,
      `A connection may make ${callsPerMinute} calls a minute.`,
    );
    throw new Refusal('too_many', 'rate_limited', refusal, { retryAfterSeconds: Math.ceil((endsAt - now) / SECOND) });
  });
}

/** A repeat moves to the top and takes no other's place. Within a minute it costs no write. */
export function noteFailure(core: Core, id: string, failed: Omit<FailedCall, 'at'>): Promise<void> {
  const isRepeat = ({ call, status, detail }: FailedCall) => isSame({ call, status, detail }, failed);
  return core.store.change(scimActivity, id, (activity = { id, errors: [] }) => {
    const at = core.clock.now();
    if (activity.errors.some((error) => isRepeat(error) && at - error.at < MINUTE)) return { result: undefined };
    const errors = [{ at, ...failed }, ...activity.errors.filter((error) => !isRepeat(error))].slice(0, ERRORS_KEPT);
    return { save: { ...activity, errors }, result: undefined };
  });
}

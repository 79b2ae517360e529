import type { Core } from '../core.js';
import { timeOrderedId } from '../kernel/ids.js';
import { merged } from '../kernel/merged.js';
import type { Principal } from '../rules/principal.js';
import type { Companion } from '../store/collection.js';
import type { Reason } from '../words/reasons.js';
import type { Actor } from './actor.js';
import type { AuditEvent, Happening } from './event.js';
import { pendingRow } from './trail.js';

const NOT_RECORDED = { person: undefined, signInIsOld: undefined };

/** RFC 8785 has no form for half a surrogate pair, which a caller can send and cutting a text can leave. */
function wellFormedJson(event: AuditEvent): string {
  const written = JSON.stringify(event);
  if (!written.includes('\\ud')) return written;
  const mended = written.replace(/\\(?:\\|(ud[89a-f]..))/g, (escape, half) => (half ? '\ufffd' : escape));
  return JSON.stringify(JSON.parse(mended));
}

/** The record of a happening, to be stored as a companion of the change that it describes. */
export function audit(core: Core, by: Actor, happening: Happening): Companion {
  const { address, application, signIn, ...actor } = merged(by, NOT_RECORDED);
  const now = core.clock.now();
  const id = timeOrderedId(now);
  const time = new Date(now).toISOString();
  const outcome = happening.outcome ?? 'success';
  const written = wellFormedJson({
    id,
    time,
    actor,
    address,
    application,
    signIn,
    ...happening,
    outcome,
    change: core.change?.number,
  });
  return pendingRow(core, id, written);
}

export const about = (principal: Principal): Pick<Happening, 'entity' | 'subject'> => ({
  entity: principal.entity,
  subject: { type: principal.kind, id: principal.id, name: principal.login },
});

export const failure = (kind: string, reason: Reason): Happening => ({ kind, outcome: 'failure', reason });

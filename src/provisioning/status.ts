import { authorizeMachine } from '../access/gate.js';
import type { Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { scopeOf } from '../directory/kit/authority.js';
import { mailTo } from '../directory/model/notices.js';
import { DAY, HOUR } from '../kernel/clock.js';
import { notFound } from '../kernel/refusal.js';
import { entityOf, today } from '../records/lookup.js';
import { activeSystemAdministrators, administratorsOf } from '../records/people.js';
import {
  applicationsWithScim,
  isAllowedConnection,
  ownConnections,
  scimActivity,
  type Activity,
} from '../records/scim.js';
import type { Application } from '../rules/application.js';
import type { Entity } from '../rules/entity.js';
import { mayHaveDirectory, SCIM_SCOPE, type OwnConnection } from '../rules/scim.js';
import { entityBar } from '../rules/standing.js';
import { expiryMessage, silenceMessage, stopMessage, type StopCause } from './messages.js';

export const connectionStates = ['working', 'unused', 'silent', 'expiring', 'expired', 'stopped', 'closed'] as const;
export type ConnectionState = (typeof connectionStates)[number];

export interface Connection {
  application: Application;
  entity: string;
  own?: OwnConnection;
  activity?: Activity;
  state: ConnectionState;
  stoppedBy?: StopCause;
  /** Leavers may keep their access, now or soon. Those of an entity that is out have none to keep. */
  needsAttention: boolean;
  /** When its last bearer token ends, unless it has a secret that outlasts it. */
  expiresAt?: number;
}

const EXPIRY_WARNING = 30 * DAY;

const TROUBLES: ConnectionState[] = ['silent', 'expiring', 'expired', 'stopped'];

const isSilent = (core: Core, since: number | undefined): since is number =>
  since !== undefined && core.clock.now() - since >= core.policy.scim.silenceHours * HOUR;

/** One that has never been let in is the likeliest to be set up wrongly, so it counts from when it got its credential. */
const quietSince = ({ application, own, activity }: Pick<Connection, 'application' | 'own' | 'activity'>) =>
  activity?.lastCallAt ?? (own?.tokens[0] ?? application.secrets[0])?.createdAt;

/** A token that was made to last a few days is not about to expire on the day that it was made. */
function isExpiring(core: Core, { own, expiresAt }: Pick<Connection, 'own' | 'expiresAt'>): boolean {
  const life = (expiresAt ?? Infinity) - (own?.tokens.at(-1)?.createdAt ?? 0);
  return expiresAt !== undefined && expiresAt - core.clock.now() <= Math.min(EXPIRY_WARNING, life / 2);
}

async function stopCauseOf(core: Core, application: Application, entity: Entity): Promise<StopCause | undefined> {
  if (entityBar(entity, today(core))) return 'entity';
  if (!(await isAllowedConnection(core, application, entity))) return 'permission';
  const { denial } = await authorizeMachine(core, application);
  if (denial === 'blocked') return 'review';
  return denial && (denial === 'outside_withdrawal_plan' ? 'plan' : 'segment');
}

async function describe(core: Core, application: Application): Promise<Connection | undefined> {
  const { id, secrets, apis } = application;
  const entity = await entityOf(core, { entity: application.entity ?? '' });
  const [own, activity] = [await core.store.get(ownConnections, id), await core.store.get(scimActivity, id)];
  // An application that was given every scope of the admin API is a connection only once it acts as one.
  if (!mayHaveDirectory(entity) || !(activity ?? apis.some(({ scopes }) => scopes?.includes(SCIM_SCOPE))))
    return undefined;
  const expiresAt = secrets.some(({ until }) => until === undefined) ? undefined : own?.tokens.at(-1)?.until;
  const stoppedBy = application.disabled ? undefined : await stopCauseOf(core, application, entity);
  const causes: [ConnectionState, boolean][] = [
    ['closed', application.disabled],
    ['stopped', stoppedBy !== undefined],
    ['expired', (expiresAt ?? Infinity) <= core.clock.now()],
    ['silent', isSilent(core, quietSince({ application, own, activity }))],
    ['expiring', isExpiring(core, { own, expiresAt })],
    ['unused', activity?.lastCallAt === undefined],
  ];
  const [state = 'working'] = causes.find(([, applies]) => applies) ?? [];
  const needsAttention = TROUBLES.includes(state) && stoppedBy !== 'entity';
  return { application, entity: entity.id, own, activity, state, stoppedBy, needsAttention, expiresAt };
}

async function connectionsOf(core: Core, entity?: string): Promise<Connection[]> {
  const described = (await applicationsWithScim(core, entity)).map((application) => describe(core, application));
  return (await Promise.all(described)).filter((connection) => connection !== undefined);
}

export const listConnections = (core: Core, actor: Actor, entity?: string): Promise<Connection[]> =>
  connectionsOf(core, scopeOf(actor, entity));

export async function getConnection(core: Core, actor: Actor, entity: string, id: string): Promise<Connection> {
  const connection = (await listConnections(core, actor, entity)).find(({ application }) => application.id === id);
  if (!connection) throw notFound();
  return connection;
}

/** Mails the entity's administrators, or the Cámara if it has none: once for each silence, stop and token. */
export async function warnOfConnections(core: Core): Promise<void> {
  for (const connection of await connectionsOf(core)) {
    const { application, entity, stoppedBy, needsAttention, expiresAt } = connection;
    const stop = stoppedBy !== undefined;
    const hasResumed = !stop && connection.activity?.warned?.stop;
    if (!needsAttention && !hasResumed) continue;
    const own = await administratorsOf(core, entity);
    const told = own.length > 0 ? own : await activeSystemAdministrators(core);
    await core.store.change(scimActivity, application.id, async (activity = { id: application.id, errors: [] }) => {
      const { warned = {} } = activity;
      const since = quietSince({ ...connection, activity });
      const silence = needsAttention && !stop && isSilent(core, since) ? since : warned.silence;
      const expiry = needsAttention && isExpiring(core, connection) ? expiresAt : warned.expiry;
      const messages = [
        ...(stop && !warned.stop ? [stopMessage(core, application, stoppedBy)] : []),
        ...(silence && silence !== warned.silence ? [silenceMessage(core, application, silence)] : []),
        ...(expiry && expiry !== warned.expiry ? [expiryMessage(core, application, expiry)] : []),
      ];
      if (messages.length === 0 && !hasResumed) return { result: undefined };
      const mails = await Promise.all(messages.map((message) => mailTo(core, told, message)));
      return { save: { ...activity, warned: { stop, silence, expiry } }, with: mails.flat(), result: undefined };
    });
  }
}

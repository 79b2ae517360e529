import { readSettings } from '../../dist/server/settings.js';
import { ADMIN_API, apiWith } from '../support/admin-api.js';
import { applicationOf } from '../support/directory.js';
import { keptStore } from '../support/kept-stores.js';
import { sqlite } from '../support/stores.js';
import { manualClock } from '../support/system.js';
import { viaGateway } from '../support/terminals.js';

const cases = keptStore('v1-cases');
export const { held, unzipped, putSqliteStore } = cases;
export const loginOf = (label) => held.codes[label].login;

/** Two minutes after midnight in Bogotá, and so after the last day of the `overdue` replacement. */
export const UPGRADED_AT = '2026-03-13T05:02:00Z';

/** What the upgrade must find, by the case's name in contents.json, an entity's code or a client id. */
const FAULTS = {
  office_terminal: ['demotedTerminal', 'handedTerminal'],
  holder_stopped: ['blockedHoldersTerminal', 'interruptedTerminal'],
  stop_lifted: ['exposureLifted', 'cancellationLifted'],
  readmitted: ['readmitted', 'readmittedElsewhere', 'readmittedPastBlock'],
  holder_cancelled: ['goneTerminal'],
  identity_overwritten: ['overwritten', 'overwrittenInSteps'],
  conflicting_duties: ['conflicted', 'conflictedTerminal'],
  administrator_undecided: ['undecided', 'interrupted', 'rejected'],
  unconfirmed_application: ['tool', 'member-tool', 'robot'],
  no_clearing_member: ['M034', 'M043'],
  withdrawal_left_over: ['M033'],
  suspension_undone: ['PA04'],
};

export const FINDINGS = Object.entries(FAULTS).flatMap(([kind, subjects]) =>
  subjects.map((subject) => `${held.codes[subject]?.login ?? subject}:${kind}`),
);

/** Fills an empty database from the backup, and leaves it to be migrated. */
export const restoreInto = (url) => cases.restoreInto(url, manualClock(UPGRADED_AT));

/** A server that has opened the cases: the SQLite store itself, or else the backup. Four eyes are on. */
export const useUpgradedWorld = (store = sqlite) =>
  cases.useOpened({
    store,
    policy: { directory: { fourEyes: true } },
    applications: ['tool', 'member-tool'].map((id) => applicationOf.interactive(id, id, { apis: [ADMIN_API] })),
    putInPlace({ clock, folder, env }) {
      clock.set(UPGRADED_AT);
      return store === sqlite ? putSqliteStore(folder) : restoreInto(readSettings(env).databaseUrl);
    },
  });

const people = new WeakMap();

/** Signs a case in with its old password. Resolves to its browser and tokens, or to nothing if it is refused. */
export async function signIn(world, label) {
  const { login, email, password } = held.codes[label];
  if (!password) return undefined;
  if (login.includes('-')) {
    const [entity, code] = login.split('-');
    const tokens = await viaGateway(world, { entity, code, password }, { scope: 'openid roles' });
    return tokens.access_token && { tokens };
  }
  // A forced change replaces the password, which later sign-ins to the same store need.
  if (!people.has(world)) people.set(world, {});
  const person = (people.get(world)[label] ??= { username: login, email, password });
  const agent = world.agent();
  const { page, redeem } = await world.apps.portal.open(agent);
  const end = await world.passSteps(page, person);
  return end.location?.searchParams.has('code') ? { agent, tokens: await redeem(end) } : undefined;
}

export async function adminApi(world, label, app = 'tool') {
  const { agent } = await signIn(world, label);
  const { access_token } = await world.apps[app].tokensFor(agent, { scope: 'openid admin' });
  return Object.assign(apiWith(world, access_token), { agent });
}

import { CRCC_USER, documentOf, patchOf, workEmail } from '../../../scim/support.js';
import { accountOf, followGroups, personNamed, profilesWith, send, unlink } from '../accounts.js';
import { connectionOf, CONNECTIONS, documentFields, DOCUMENTS, PROFILES } from '../cast.js';
import {
  codesOf,
  demand,
  entityOfLogin,
  findPerson,
  isAdministrator,
  newAccount,
  personOf,
  stopsOn,
  userOf,
} from '../ledger.js';
import { aUser } from './shared.js';
import { isSpare, placeStop } from './stops.js';

// What an entity's own directory does. A step names an `account` by its userName.

const accountAt = (ledger, { login }) => accountOf(ledger, personOf(ledger, login));

const withAccount = (suits) => (ledger, random) => {
  const step = aUser(ledger, random, (code) => accountAt(ledger, code) && suits(ledger, code));
  const { claims } = (step && accountAt(ledger, step)) ?? {};
  return step && { ...step, account: claims.userName, claims };
};

/** Half the people are sent as Entra does it, and the others as Okta does. */
const saying =
  (active) =>
  ({ document, claims }, { account }) =>
    document % 2 === 0
      ? [`PATCH /Users/${account}`, patchOf({ op: 'Replace', path: 'active', value: active ? 'True' : 'False' })]
      : [`PUT /Users/${account}`, { ...claims, active }];

/** Only a connection of the same entity, and no token that administers. */
const call = (scim) => ({
  scim,
  isForConnections: true,
  may: (_ledger, { connects }, { login }) => connects === entityOfLogin(login),
});

const hasAccount = (ledger, { account }) => account in ledger.accounts;

function existing(ledger, { account }) {
  demand(1, ledger.accounts[account], `${account} answered after it was deleted`);
  return ledger.accounts[account];
}

function checkReply(ledger, account, { said, isRace }) {
  if (!said || isRace) return;
  const { active, [CRCC_USER]: { username } = {} } = JSON.parse(said);
  const due = userOf(ledger, ledger.people[account.person])?.login;
  demand(1, username === due, `the account is linked to ${username ?? 'nobody'}, and not to ${due ?? 'nobody'}`);
  demand(1, active === account.active, `the account comes back with active: ${active}`);
}

/** Whether the directory has stopped someone, and whether a block or a pause has. */
function stoppedBy(ledger, { login }) {
  const kinds = stopsOn(ledger, login).map(({ kind }) => kind);
  return { held: kinds.includes('directory'), otherwise: kinds.includes('block') || kinds.includes('pause') };
}

const settingActive = (active) => ({
  ...call(saying(active)),
  effect(ledger, step, context) {
    const account = existing(ledger, step);
    if (account.active !== active) context.mustRecord();
    send(ledger, account, active);
    checkReply(ledger, account, context);
  },
});

function aStranger(ledger, random) {
  const [entity, document] = [random.pick(['M001', 'M001', 'PXY9']), random.pick(DOCUMENTS.slice(8))];
  if (codesOf(ledger, findPerson(ledger, entity, document)).length > 0) return undefined;
  return { entity, document, cases: ['for a stranger'] };
}

/** Mostly someone with no account. Only a document may name someone who has one. */
function someoneHere(ledger, random, view) {
  const isConnected = ({ login }) => connectionOf(entityOfLogin(login));
  const step =
    (random.chance(0.7) && aUser(ledger, random, (code) => isConnected(code) && !accountAt(ledger, code))) ||
    aUser(ledger, random, isConnected);
  if (!step) return undefined;
  const { login, document } = step;
  const { entity, mailboxes, wasDeleted } = personOf(ledger, login);
  if (accountAt(ledger, step)) return { entity, login, document, cases: [] };
  const cases = wasDeleted ? ['after a delete'] : [];
  if (random.chance(0.5)) return { entity, login, document, cases: [...cases, 'by document'] };
  const { email } = view.users.find((user) => user.login === login);
  return { entity, login, document, address: { email, login, mailboxes }, cases: [...cases, 'by address'] };
}

/** A step about a linked user of M001 and a group, with what it would do to their profiles as its case. */
const aMove = (joins) => (ledger, random) => {
  const suits = (_ledger, code) =>
    code.login.startsWith('M001') && (joins || accountAt(ledger, code).groups.length > 0);
  const { login, document, account } = withAccount(suits)(ledger, random) ?? {};
  if (!login) return undefined;
  const { groups } = ledger.accounts[account];
  const group = random.pick(joins ? Object.keys(PROFILES) : groups);
  const { user, profiles, withheld } =
    profilesWith(ledger, ledger.accounts[account], moved(groups, group, joins)) ?? {};
  const changes = user && profiles.includes(group) !== user.profiles.includes(group);
  const cases = withheld?.includes(group) ? ['into a conflict'] : changes ? ['with its profile'] : [];
  return { login, document, account, group, isFiltered: !joins && random.chance(0.5), cases };
};

const moved = (groups, group, joins) => (joins ? [...new Set([...groups, group])] : groups.filter((g) => g !== group));

/** Entra names a member in a `value` list, or in the path's filter when it is set to follow the RFC. */
const moving = (joins) => ({
  draw: aMove(joins),
  ...call(({ isFiltered }, { account, group }) => [
    `PATCH /Groups/${group}`,
    patchOf(
      isFiltered
        ? { op: 'remove', path: `members[value eq "${account}"]` }
        : { op: joins ? 'Add' : 'Remove', path: 'members', value: [{ $ref: null, value: account }] },
    ),
  ]),
  effect(ledger, step, { mustRecord }) {
    const account = joins ? existing(ledger, step) : ledger.accounts[step.account];
    if (!account || account.groups.includes(step.group) === joins) return;
    mustRecord();
    account.groups = moved(account.groups, step.group, joins);
    const isConflict = profilesWith(ledger, account, account.groups)?.withheld.includes(step.group);
    demand(2, !isConflict, `${step.login} joined ${step.group} despite a conflict of duties`);
    followGroups(ledger, account);
  },
});

export const scimOperations = {
  createInDirectory: {
    after: 'deleteInDirectory',
    weight: 4,
    cases: ['by document', 'by address', 'after a delete', 'inactive', 'for a stranger'].map((name) => `${name} done`),
    draw(ledger, random, view) {
      const step = random.chance(0.25) ? aStranger(ledger, random) : someoneHere(ledger, random, view);
      if (!step) return undefined;
      const active = random.chance(0.65);
      if (!active && step.login && step.cases.length > 0) step.cases.push('inactive');
      const naming = step.address ? workEmail(step.address.email) : documentOf(documentFields(step.document));
      return { ...step, active, claims: { userName: `cuenta${random.serial()}`, ...naming } };
    },
    ...call(({ claims, active }) => ['POST /Users', { ...claims, active }]),
    // Another entity's connection may send the same, and gets an account of its own entity.
    may: (_ledger, { connects }) => Boolean(connects),
    by: ({ entity }) => connectionOf(entity),
    effect(ledger, { actor, claims, active, address, document }, context) {
      const naming = address ? { address } : { document };
      const account = newAccount({ entity: CONNECTIONS[actor.application], claims, ...naming });
      const isTaken = accountOf(ledger, personNamed(ledger, account))?.active;
      demand(1, !(isTaken && active && !address), `${document} has two active accounts`);
      ledger.accounts[claims.userName] = account;
      send(ledger, account, active);
      context.mustRecord();
      checkReply(ledger, account, context);
    },
  },

  deactivateInDirectory: {
    weight: 2,
    draw: withAccount(() => true),
    ...settingActive(false),
    mustBeTaken: hasAccount,
  },

  activateInDirectory: {
    after: ['pause', 'deactivateInDirectory'],
    // Each adds the stop that someone lacks, until one person has both.
    makesWay(step, ledger) {
      if (!accountAt(ledger, step) || isAdministrator(ledger, step.login)) return false;
      const { held, otherwise } = stoppedBy(ledger, step);
      return step.kind === 'pause' ? !otherwise : otherwise && !held;
    },
    weight: 4,
    cases: ['beside another stop done'],
    draw(ledger, random) {
      const step = withAccount((_ledger, { login }) => stopsOn(ledger, login).length > 0)(ledger, random);
      if (!step) return undefined;
      const { held, otherwise } = stoppedBy(ledger, step);
      const isLifted = held && !isAdministrator(ledger, step.login);
      return { ...step, cases: isLifted && otherwise ? ['beside another stop'] : [] };
    },
    ...settingActive(true),
    mustBeTaken: hasAccount,
  },

  deleteInDirectory: {
    draw: withAccount(isSpare),
    mustBeTaken: hasAccount,
    ...call((_step, { account }) => [`DELETE /Users/${account}`]),
    effect(ledger, step, context) {
      const account = existing(ledger, step);
      send(ledger, account, false);
      const person = ledger.people[account.person];
      unlink(ledger, account);
      delete ledger.accounts[step.account];
      const { login } = userOf(ledger, person) ?? {};
      if (!login) return;
      person.wasDeleted = true;
      const isAsked = ({ kind, placedOn }) => kind === 'cancellation request' && placedOn === login;
      if (stopsOn(ledger, login).some(isAsked)) return;
      const { id } = context.newRequest('cancel_key', login);
      ledger.requests[id] = { step: { ...step, login, kind: 'askToCancel' }, open: true };
      placeStop(ledger, login, { kind: 'cancellation request', request: id });
    },
  },

  joinGroup: {
    after: 'leaveGroup',
    weight: 4,
    cases: ['with its profile done', 'into a conflict refused'],
    ...moving(true),
  },

  leaveGroup: { after: 'joinGroup', weight: 3, cases: ['with its profile done'], ...moving(false) },
};

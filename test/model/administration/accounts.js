import { codesOf, conflictsAmong, findPerson, isAdministrator, lift, userOf } from './ledger.js';

// What the accounts of an entity's own directory mean for its people, as docs/scim.md has it. An account names someone
// by a `document` or an `address`, and is linked to a `person`, or was to a `former` one. Each of its `groups` stands
// for the profile of that name: `offered` are those that have had their effect, and `granted` those that gave a profile.

export const accountOf = (ledger, person) =>
  Object.values(ledger.accounts).find((account) => person && account.person === person.id);

const isInOffice = (ledger, person) => codesOf(ledger, person).some(({ login }) => isAdministrator(ledger, login));
const holdsOn = (ledger, id) => ledger.stops.filter(({ kind, person }) => kind === 'directory' && person === id);

/** Whom an account names, if they have a code. An address names nobody whom the directory has stopped. */
export function personNamed(ledger, { entity, document, former, address, disowned = [] }) {
  const user = ledger.codes[address?.login];
  const hasAddress =
    user?.login.startsWith(entity) &&
    !user.cancelled &&
    holdsOn(ledger, user.person).length === 0 &&
    ledger.people[user.person].mailboxes === address.mailboxes;
  const named = document && findPerson(ledger, entity, document);
  const person =
    document && !(former && disowned.includes(named?.id))
      ? named
      : ledger.people[former ?? (hasAddress ? user.person : undefined)];
  return codesOf(ledger, person).length > 0 && !disowned.includes(person.id) ? person : undefined;
}

/** What some groups would make of the profiles of an account's user. Nothing for an administrator, or with no user. */
export function profilesWith(ledger, account, groups) {
  const person = ledger.people[account.person];
  const user = userOf(ledger, person);
  if (!user || isInOffice(ledger, person)) return undefined;
  const onTerminals = codesOf(ledger, person).flatMap((code) => (code === user ? [] : code.profiles));
  const granted = account.granted.filter((name) => groups.includes(name));
  const profiles = user.profiles.filter((name) => granted.includes(name) || !account.granted.includes(name));
  const withheld = [];
  for (const name of groups.filter((each) => !profiles.includes(each) && !account.offered.includes(each))) {
    if (conflictsAmong(ledger, [...profiles, ...onTerminals, name])) withheld.push(name);
    else for (const list of [profiles, granted]) list.push(name);
  }
  const offered = groups.filter((name) => !withheld.includes(name));
  return { user, profiles: profiles.sort(), granted, offered, withheld };
}

/** With `wantsTo`, a change is made only if that says so. */
export function followGroups(ledger, account, groups = account.groups, wantsTo = () => true) {
  const { user, profiles, granted, offered } = profilesWith(ledger, account, groups) ?? {};
  if (!user || `${profiles} ${offered}` === `${user.profiles} ${account.offered}` || !wantsTo()) return;
  user.profiles = profiles;
  Object.assign(account, { granted, offered });
}

/** The profiles that its groups gave go with the link. A hold stays. */
export function unlink(ledger, account, fields = { former: account.person }) {
  followGroups(ledger, account, []);
  Object.assign(account, { person: undefined, offered: [], granted: [], ...fields });
}

function followActive(ledger, { person, active }, { restoresOffice }) {
  if (!active && holdsOn(ledger, person).length === 0)
    ledger.stops.push({ kind: 'directory', owner: 'directory', placedOn: 'their account', person });
  if (active && (restoresOffice || !isInOffice(ledger, ledger.people[person]))) lift(ledger, holdsOn(ledger, person));
}

export function link(ledger, account, person, { restoresOffice } = {}) {
  const disowned = account.disowned?.filter((id) => id !== person.id);
  Object.assign(account, { person: person.id, former: undefined, disowned });
  followActive(ledger, account, { restoresOffice });
  followGroups(ledger, account);
}

/** The directory sends an account. One that has just become active takes the place of a deactivated one. */
export function send(ledger, account, active) {
  const comesIn = active && !account.active;
  account.active = active;
  const person = ledger.people[account.person] ?? personNamed(ledger, account);
  const earlier = accountOf(ledger, person);
  const succeeds = comesIn && (account.document ?? account.former) !== undefined;
  if (earlier && !earlier.active && succeeds) unlink(ledger, earlier);
  if (person && (accountOf(ledger, person) ?? account) === account)
    link(ledger, account, person, { restoresOffice: comesIn && !ledger.fourEyes });
}

function linkWaiting(ledger, person) {
  const rank = ({ document, former, active }) =>
    (document === person.document ? 0 : former === person.id ? 2 : 4) + (active ? 0 : 1);
  const [account] = Object.values(ledger.accounts)
    .filter((each) => each.person === undefined && personNamed(ledger, each) === person)
    .filter(({ document, former }) => !document || document === person.document || former === person.id)
    .sort((one, other) => rank(one) - rank(other));
  if (account) link(ledger, account, person);
}

/** Brings the accounts into line with what was done here, by any route. */
export function followAccounts(ledger, either) {
  for (const person of ledger.people) {
    const logins = codesOf(ledger, person).map(({ login }) => login);
    const marks = logins.length > 0 ? [...logins, person.document, person.mailboxes] : [];
    const hasNewMark = marks.some((mark) => !person.marks?.includes(mark));
    person.marks = marks;
    const account = accountOf(ledger, person);
    if (!account && hasNewMark) linkWaiting(ledger, person);
    if (!account) continue;
    const held = userOf(ledger, person)?.profiles ?? [];
    account.granted = account.granted.filter((name) => held.includes(name));
    if (logins.length === 0) unlink(ledger, account);
    // The rules do not say how soon a group's profile follows once a conflict or an office is out of its way.
    else followGroups(ledger, account, account.groups, () => hasNewMark || either());
  }
}

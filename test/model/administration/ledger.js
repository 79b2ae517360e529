import { CONNECTIONS, directory, FIRST_DAY, MACHINES, PROFILES, rolesIn, SENT } from './cast.js';

// What the rules say of the directory, given what the replies said. It is plain data, and shares no code with the product.

export const addDays = (day, days) => new Date(Date.parse(day) + days * 86_400_000).toISOString().slice(0, 10);
export const entityOfLogin = (login) => login.slice(0, 4);
export const isTerminal = (login) => login.includes('-');
export const isOfficeTerminal = (login) => login.endsWith('-001');

/** The rules and the product disagree. `statement` numbers the statement on who holds a power, or names a report. */
export class Breach extends Error {
  constructor(statement, words) {
    super(`[${statement}] ${words}`);
    this.statement = statement;
  }
}

export function demand(statement, holds, words) {
  if (!holds) throw new Breach(statement, words);
}

export const newAccount = (fields) => ({ groups: [], offered: [], granted: [], ...fields });

export function openLedger(fourEyes, logins) {
  const ledger = {
    fourEyes,
    today: FIRST_DAY,
    entities: { CRCC: { suspensions: [] } },
    functions: Object.fromEntries(Object.entries(PROFILES).map(([name, profile]) => [name, profile.function])),
    /** Pairs of functions that conflict in M001. Without a matrix, any two do. */
    conflicts: undefined,
    people: [],
    codes: {},
    /** Each has a `kind`, the code it was `placedOn`, the code and `person` it is `on`, and an `owner` or a `request`. */
    stops: [],
    /** Those whom the Cámara cancelled for security or by an order. */
    barred: [],
    requests: {},
    /** Of the entities' own directories, by userName. */
    accounts: {},
    applications: Object.fromEntries(
      MACHINES.map(({ clientId, entity }) => [clientId, { entity, admin: true, secrets: 1 }]),
    ),
    /** By day: each "login document" that had access at some moment of it. */
    hadAccess: {},
  };
  for (const { code, segments } of directory.entities) {
    const [{ startsOn, clearingMember }] = segments;
    ledger.entities[code] = { suspensions: [], part: { startsOn, clearer: clearingMember } };
  }
  for (const [position, { entity, documentNumber, email, role, profiles }] of directory.users.entries()) {
    const person = personWith(ledger, entity, documentNumber);
    if (role.endsWith('_admin')) Object.assign(person, { terms: [{}], accepted: true });
    addCode(ledger, logins[position], person, profiles).key = 'known';
    const groups = SENT[documentNumber];
    const account = { entity, claims: { userName: email }, person: person.id, active: true };
    if (groups) ledger.accounts[email] = newAccount({ ...account, groups });
  }
  for (const { entity, code, holder, profiles } of directory.terminals)
    addCode(ledger, `${entity}-${code}`, personWith(ledger, entity, holder.documentNumber), profiles).key = 'known';
  noteAccess(ledger);
  return ledger;
}

export const findPerson = (ledger, entity, document) =>
  ledger.people.find((person) => person.entity === entity && person.document === document) ??
  ledger.people.findLast((person) => person.entity === entity && person.documents.includes(document));

export function addPerson(ledger, entity, document) {
  ledger.people.push({
    id: ledger.people.length,
    entity,
    document,
    documents: [document],
    terms: [],
    forfeited: [],
    mailboxes: 1,
  });
  return ledger.people.at(-1);
}

export const personWith = (ledger, entity, document) =>
  findPerson(ledger, entity, document) ?? addPerson(ledger, entity, document);

/** A `key` is `none`, `known`, or `unseen` when the reply that held it was lost. `keys` counts its changes. */
export const addCode = (ledger, login, person, profiles = []) =>
  (ledger.codes[login] = { login, person: person?.id, profiles, key: 'none', keys: 0, addresses: 1 });

export function setKey(code, key) {
  code.key = key;
  code.keys += 1;
}

export const personOf = (ledger, login) => ledger.people[ledger.codes[login]?.person];
export const liveCodes = (ledger) => Object.values(ledger.codes).filter((code) => !code.cancelled);
export const codesOf = (ledger, person) => liveCodes(ledger).filter((code) => person && code.person === person.id);
export const userOf = (ledger, person) => codesOf(ledger, person).find(({ login }) => !isTerminal(login));
export const holdsOffice = (person) => Boolean(person?.terms.length && person.accepted);

/** A `forfeited` term gives no office, but its last day still ends the access of someone who came for it alone. */
export const allTermsOf = (person) => [...person.terms, ...person.forfeited];

export function dropTerms(person, dropped) {
  for (const list of ['terms', 'forfeited']) person[list] = person[list].filter((term) => !dropped.includes(term));
}

export const isAdministrator = (ledger, login) =>
  isTerminal(login) ? isOfficeTerminal(login) : personOf(ledger, login).terms.length > 0;

export const roleOf = (ledger, login) => rolesIn(entityOfLogin(login)).at(isAdministrator(ledger, login) ? 0 : -1);

/** An exposure stops that key alone. Every other stop reaches all of the person's codes. */
export const stopsOn = (ledger, login) =>
  ledger.stops.filter(
    ({ kind, on, person }) =>
      on === login || (kind !== 'exposure' && person !== undefined && person === ledger.codes[login].person),
  );

export function lift(ledger, stops) {
  ledger.stops = ledger.stops.filter((stop) => !stops.includes(stop));
}

export const stopsOfPerson = (ledger, { id }) =>
  ledger.stops.filter(({ kind, person }) => kind !== 'exposure' && person === id);

export function conflictsAmong(ledger, profiles) {
  const conflict = (one, other) =>
    one !== other && (ledger.conflicts?.some((pair) => pair.includes(one) && pair.includes(other)) ?? true);
  const duties = profiles.map((name) => ledger.functions[name]);
  return duties.some((one) => duties.some((other) => conflict(one, other)));
}

/** A stop on a terminal and its holder becomes two when they part. */
export function handTerminal(ledger, code, person) {
  if (code.person === person?.id) return;
  for (const stop of ledger.stops.filter((each) => each.on === code.login && each.person !== undefined)) {
    if (stop.kind !== 'exposure') ledger.stops.push({ ...stop, on: undefined });
    stop.person = undefined;
  }
  code.person = person?.id;
}

export const planInForce = (ledger, entity) => {
  const { plan } = ledger.entities[entity];
  return plan?.startsOn <= ledger.today ? plan : undefined;
};

export const isOut = (ledger, entity) =>
  Boolean(ledger.entities[entity].excluded || ledger.entities[entity].suspensions.length > 0);

/** Why a code gets no token, as `[statement, cause]`. Nothing if it has access. */
export function obstacle(ledger, login) {
  const [code, entity] = [ledger.codes[login], entityOfLogin(login)];
  if (code.cancelled) return [2, 'it is cancelled'];
  if (isOfficeTerminal(login) && !holdsOffice(personOf(ledger, login))) return [4, 'its holder is no administrator'];
  if (isAdministrator(ledger, login) && !personOf(ledger, login).accepted) return [4, 'they have not accepted'];
  if (code.key === 'none') return [isOfficeTerminal(login) ? 4 : 3, 'its key is void'];
  const stops = stopsOn(ledger, login);
  const stop = stops.find(({ on }) => on === login) ?? stops[0];
  if (stop) return [stop.on === login ? 5 : 2, `the ${stop.kind} on ${stop.placedOn} stops it`];
  if (isOut(ledger, entity)) return [9, `${entity} is out`];
  if (planInForce(ledger, entity)?.logins.includes(login) === false) return [9, 'the plan does not list it'];
}

export const works = (ledger, login) => !obstacle(ledger, login);

export function applicationWorks(ledger, id) {
  const { entity, disabled } = ledger.applications[id];
  return !disabled && !isOut(ledger, entity) && planInForce(ledger, entity)?.applications.includes(id) !== false;
}

export function takesPart(ledger, entity) {
  const { part, excluded } = ledger.entities[entity];
  if (!part || excluded || part.left || part.startsOn > ledger.today) return false;
  return !part.clearer || takesPart(ledger, part.clearer);
}

/** Whether only the Cámara may bring back whoever has had this document. */
export const isBarred = (ledger, document) =>
  ledger.people.some((person) => person.documents.includes(document) && isPutOut(ledger, person));

export const isPutOut = (ledger, { id }) =>
  ledger.barred.includes(id) ||
  ledger.stops.some(({ kind, owner, person }) => kind === 'block' && owner === 'CRCC' && person === id);

export function endOffice(ledger, person) {
  person.terms = [];
  for (const code of codesOf(ledger, person)) if (isOfficeTerminal(code.login)) setKey(code, 'none');
}

/** Cancelling a Portal user takes the person out: their office and stops end, and their terminals are nobody's. */
export function cancelCode(ledger, login) {
  const person = personOf(ledger, login);
  if (ledger.codes[login].cancelled) return;
  ledger.codes[login].cancelled = true;
  if (isTerminal(login)) return;
  dropTerms(person, allTermsOf(person));
  if (isPutOut(ledger, person)) ledger.barred.push(person.id);
  for (const code of codesOf(ledger, person)) {
    setKey(code, 'none');
    handTerminal(ledger, code, undefined);
  }
  lift(ledger, stopsOfPerson(ledger, person));
}

/** A substitute from outside leaves with their last term. */
export function endTerms(ledger, hasEnded) {
  for (const person of ledger.people) {
    const ended = allTermsOf(person).filter(hasEnded);
    dropTerms(person, ended);
    if (ended.length === 0 || person.terms.length > 0) continue;
    endOffice(ledger, person);
    if (!ended.some(({ leaves }) => leaves) || person.forfeited.length > 0) continue;
    const user = userOf(ledger, person);
    cancelCode(ledger, user.login);
    user.leftWithTerm = true;
  }
}

/** Does what the dates have brought about by today. */
export function followDates(ledger) {
  const isPast = ({ until }) => until < ledger.today;
  lift(ledger, ledger.stops.filter(isPast));
  endTerms(ledger, isPast);
  for (const entity of Object.values(ledger.entities)) {
    if (entity.plan?.endsOn < ledger.today) {
      if (entity.plan.kind === 'permanent') entity.excluded = true;
      else entity.suspensions.push('plan');
      entity.plan = undefined;
    }
    const { part } = entity;
    const lastDays = [part?.leavesOn, ledger.entities[part?.clearer]?.part.leavesOn];
    if (lastDays.some((day) => day <= ledger.today)) part.left = true;
  }
}

export function noteAccess(ledger) {
  const now = liveCodes(ledger)
    .filter(({ login }) => works(ledger, login))
    .map(({ login }) => `${login} ${personOf(ledger, login)?.document}`);
  ledger.hadAccess[ledger.today] = [...new Set([...(ledger.hadAccess[ledger.today] ?? []), ...now])].sort();
}

/** In whose name an actor acts: the Cámara's (`house`), or an entity's that they `administer`. Neither, if stopped. */
export function standingOf(ledger, { login, through, application }) {
  if (!login && !application) return { house: true };
  const connects = CONNECTIONS[application];
  // No plan here lists a connection.
  if (connects) return isOut(ledger, connects) || planInForce(ledger, connects) ? {} : { connects };
  const entity = login ? entityOfLogin(login) : ledger.applications[application].entity;
  const isIn = login ? works(ledger, login) : applicationWorks(ledger, application);
  const hasPower = isIn && (login ? isAdministrator(ledger, login) : ledger.applications[application].admin);
  const self = { isIn, login, person: ledger.codes[login]?.person };
  if (!hasPower) return self;
  if (through) return { ...self, administers: entity === 'M001' ? entity : undefined };
  return entity === 'CRCC' ? { ...self, house: true } : { ...self, administers: entity };
}

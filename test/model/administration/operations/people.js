import { HOME } from '../../../support/terminals.js';
import { accountOf, link, unlink } from '../accounts.js';
import { DOCUMENTS, holder, identity, LONG_AGO, PROFILES, rolesIn } from '../cast.js';
import {
  addCode,
  addPerson,
  codesOf,
  demand,
  endOffice,
  entityOfLogin,
  findPerson,
  handTerminal,
  holdsOffice,
  isAdministrator,
  isBarred,
  isOfficeTerminal,
  isPutOut,
  isTerminal,
  liveCodes,
  personOf,
  setKey,
  stopsOfPerson,
  userOf,
} from '../ledger.js';
import { aCode, aDocument, aUser, flat, itemOf, onOperators, pathOf, rowOf } from './shared.js';

const someProfiles = (random) => random.pick([[], ['back'], ['back'], ['mesa'], ['riesgos'], ['back', 'riesgos']]);
const inM001 = ({ login }) => entityOfLogin(login) === 'M001';

/** Gives a code to whoever has a document. Someone whom the Cámara put out comes back only through it. */
export function admit(ledger, entity, document, { standing, either }, { isForATime } = {}) {
  const known = findPerson(ledger, entity, document);
  // Someone who is barred in another entity, and has had access in this one all along, is not coming back.
  const isStillIn = codesOf(ledger, known).length > 0 && !isPutOut(ledger, known);
  if (!standing.house) demand(6, isStillIn || !isBarred(ledger, document), `${document} came back without the Cámara`);
  else if (!isForATime) {
    const isReadmitted = (person) => person.entity === entity && person.documents.includes(document);
    ledger.barred = ledger.barred.filter((id) => !isReadmitted(ledger.people[id]));
  }
  // The rules do not say whether a document that someone has given up still names them.
  if (!known || (known.document !== document && either())) return addPerson(ledger, entity, document);
  if (known.document !== document && either()) known.document = document;
  return known;
}

export function addUser(ledger, person, { newLogin }, profiles) {
  demand(2, !userOf(ledger, person), `${person.document} has two Portal users in ${person.entity}`);
  person.accepted = false;
  return addCode(ledger, newLogin(person.entity, person.document), person, profiles);
}

const userFields = ({ document, email, role, profiles, accepts }) => ({
  ...identity(document),
  email,
  role,
  profiles,
  designationAcceptedOn: accepts ? LONG_AGO : undefined,
});

const terminalFields = ({ entity, code, document }) => ({ entity, code, addresses: [HOME], holder: holder(document) });

/** An operation that edits fields of one user or terminal, by every route. */
const editing = (form, fieldsOf) => ({
  isEdit: true,
  api: (step) => [`PATCH ${pathOf(step.login)}`, fieldsOf(step)],
  form: (step) => [`${pathOf(step.login)}/${form}`, fieldsOf(step)],
  file: (step) => itemOf(step, fieldsOf(step)),
  roster: (step) => rowOf(step, fieldsOf(step)),
});

export const peopleOperations = {
  createUser: {
    weight: 4,
    draw(ledger, random) {
      const entity = random.pick(['M001', 'M001', 'M001', 'M001', 'PXY9', 'CRCC']);
      const crowd = liveCodes(ledger).filter(({ login }) => login.startsWith(entity) && !isTerminal(login));
      if (crowd.length >= (entity === 'M001' ? 5 : 3)) return undefined;
      const role = rolesIn(entity).at(random.chance(0.35) ? 0 : -1);
      const document = aDocument(ledger, random, entity);
      if (userOf(ledger, findPerson(ledger, entity, document)) && random.chance(0.85)) return undefined;
      return {
        entity,
        document,
        role,
        email: random.mailbox(),
        profiles: role === 'member_operator' ? someProfiles(random) : undefined,
        accepts: entity !== 'CRCC' && role.endsWith('_admin') && random.chance(0.4),
        // In a file, a known document would name that person instead of a new one.
        isNew: !findPerson(ledger, entity, document),
      };
    },
    api: (step) => ['POST /users', { entity: step.entity, ...userFields(step) }],
    form: (step) => [`/entities/${step.entity}/new-user`, userFields(step)],
    file: (step) => step.isNew && { users: [{ entity: step.entity, ...userFields(step) }] },
    roster: (step) => step.isNew && { entity: step.entity, ...userFields(step) },
    may: (_ledger, { administers }, { entity, role }) => administers === entity && role === 'member_operator',
    effect(ledger, { entity, document, role, profiles, accepts }, context) {
      const person = admit(ledger, entity, document, context);
      const code = addUser(ledger, person, context, profiles);
      if (role.endsWith('_admin')) Object.assign(person, { terms: [{}], accepted: accepts || entity === 'CRCC' });
      if (person.terms.length === 0 || person.accepted) setKey(code, 'unseen');
    },
  },

  setProfiles: {
    weight: 5,
    draw: (ledger, random) => aCode(ledger, random, inM001, { profiles: someProfiles(random) }),
    ...editing('profiles', ({ profiles }) => ({ profiles })),
    may: onOperators('M', 'P'),
    effect(ledger, { login, profiles }, { mustMail }) {
      if (String(ledger.codes[login].profiles) !== String(profiles)) mustMail(personOf(ledger, login));
      ledger.codes[login].profiles = profiles;
    },
  },

  changeDocument: {
    weight: 3,
    draw: (ledger, random) => aUser(ledger, random, undefined, { to: random.pick(DOCUMENTS.slice(3)) }),
    isEdit: true,
    api: ({ login, to }) => [`PATCH /users/${login}`, identity(to)],
    form: ({ login, to }) => [`/users/${login}/edit`, identity(to)],
    may: onOperators('M'),
    effect(ledger, { login, to }, { standing }) {
      const person = personOf(ledger, login);
      if (person.document === to) return;
      const isStillIn = person.documents.includes(to) && !isPutOut(ledger, person);
      demand(6, standing.house || isStillIn || !isBarred(ledger, to), `${to} came back without the Cámara`);
      const isFree = stopsOfPerson(ledger, person).every(({ owner }) => owner === 'entity');
      demand(5, standing.house || isFree, `${login} changed document under a stop that is not the entity’s`);
      const other = ledger.people.find((each) => each.entity === person.entity && each.document === to);
      demand(3, !userOf(ledger, other), `two Portal users have the document ${to}`);
      // The name changes too, so an entity is giving the user to a human whom the account does not stand for.
      const [own, others] = [accountOf(ledger, person), accountOf(ledger, other)];
      if (own && !standing.house && own.document !== to)
        unlink(ledger, own, { disowned: [...(own.disowned ?? []), person.id] });
      // Whoever held terminals under that document is this same human.
      for (const held of [...codesOf(ledger, other), ...ledger.stops.filter((stop) => stop.person === other?.id)])
        if (other) held.person = person.id;
      ledger.barred = ledger.barred.map((id) => (id === other?.id ? person.id : id));
      if (others && !accountOf(ledger, person)) link(ledger, others, person);
      if (other) other.document = undefined;
      person.document = to;
      person.documents.push(to);
      if (!standing.house) for (const code of codesOf(ledger, person)) setKey(code, 'none');
    },
  },

  changeEmail: {
    weight: 2,
    draw: (ledger, random) => aUser(ledger, random, undefined, { email: random.mailbox() }),
    ...editing('edit', ({ email }) => ({ email })),
    may: onOperators('M'),
    effect: (ledger, { login }) => void (personOf(ledger, login).mailboxes += 1),
  },

  changeRole: {
    weight: 3,
    draw(ledger, random) {
      const step = aUser(ledger, random, ({ login }) => /^(M001|PXY9)/.test(login));
      const promotes = step && !isAdministrator(ledger, step.login);
      const role = step && rolesIn(entityOfLogin(step.login)).at(promotes ? 0 : -1);
      return step && { ...step, role, accepts: promotes && random.chance(0.85) };
    },
    ...editing('edit', ({ role, accepts }) => ({ role, designationAcceptedOn: accepts ? LONG_AGO : undefined })),
    effect(ledger, { login, role, accepts, route }, { either }) {
      const person = personOf(ledger, login);
      if (role.endsWith('_admin') === person.terms.length > 0) return;
      if (role.endsWith('_admin')) {
        Object.assign(person, { terms: [{}], accepted: accepts });
        if (ledger.codes[login].key === 'none' && accepts && either()) setKey(ledger.codes[login], 'unseen');
        return;
      }
      // A file may be older than a replacement, so a substitute's term goes on.
      if (!['api', 'form'].includes(route) && person.terms.every(({ until }) => until)) return;
      person.forfeited.push(...person.terms.filter(({ leaves }) => leaves));
      endOffice(ledger, person);
      person.accepted = false;
    },
  },

  recordAcceptance: {
    after: 'createUser',
    makesWay: ({ entity, role, accepts }) => entity !== 'CRCC' && role.endsWith('_admin') && !accepts,
    weight: 6,
    draw: (ledger, random) =>
      aUser(ledger, random, ({ login }) => isAdministrator(ledger, login) && !personOf(ledger, login).accepted),
    ...editing('acceptance', () => ({ designationAcceptedOn: LONG_AGO })),
    effect(ledger, { login }, { either }) {
      const person = personOf(ledger, login);
      if (person.accepted || person.terms.length === 0) return;
      person.accepted = true;
      if (ledger.codes[login].key === 'none' && !either()) setKey(ledger.codes[login], 'unseen');
    },
  },

  assignKey: {
    weight: 5,
    draw: (ledger, random) =>
      (random.chance(0.8) && aCode(ledger, random, ({ key }) => key !== 'known')) || aCode(ledger, random),
    api: ({ login }) => [`POST ${pathOf(login)}/key`],
    form: ({ login }) => [`${pathOf(login)}/key`],
    may: (ledger, standing, step) => !isTerminal(step.login) && onOperators('M')(ledger, standing, step),
    effect: (ledger, { login }) => setKey(ledger.codes[login], 'unseen'),
  },

  createTerminal: {
    draw(ledger, random) {
      const [entity, code] = random.pick(['M001-003', 'M001-004', 'PXY9-001']).split('-');
      const inOffice = ledger.people.find((person) => person.entity === entity && person.terms.length > 0);
      const document = code === '001' && inOffice && random.chance(0.7) ? inOffice.document : undefined;
      const isNew = !ledger.codes[`${entity}-${code}`];
      return { entity, code, document: document ?? aDocument(ledger, random, entity), isNew };
    },
    api: (step) => ['POST /terminals', terminalFields(step)],
    file: (step) => step.isNew && { terminals: [terminalFields(step)] },
    effect(ledger, { entity, code, document }, context) {
      const login = `${entity}-${code}`;
      // A file that races another step may find the terminal there.
      if (ledger.codes[login]) return;
      const person = admit(ledger, entity, document, context);
      setKey(addCode(ledger, login, person), 'unseen');
      const isYetToAccept = !userOf(ledger, person) || (person.terms.length > 0 && !holdsOffice(person));
      if (isOfficeTerminal(login) && isYetToAccept) ledger.codes[login].awaited = person.id;
    },
  },

  setHolder: {
    weight: 4,
    draw(ledger, random) {
      const step = aCode(ledger, random, ({ login }) => isTerminal(login));
      return step && { ...step, to: aDocument(ledger, random, entityOfLogin(step.login)) };
    },
    isEdit: true,
    api: ({ login, to }) => [`PUT /terminals/${login}/holder`, { holder: holder(to) }],
    form: ({ login, to }) => [`/terminals/${login}/holder`, flat({ holder: holder(to) })],
    may: onOperators('M', 'P'),
    effect(ledger, { login, to }, context) {
      const [code, former] = [ledger.codes[login], personOf(ledger, login)];
      if (former?.document === to) return;
      const { either } = context;
      if (former?.documents.includes(to) && either()) return;
      const next = admit(ledger, entityOfLogin(login), to, context);
      handTerminal(ledger, code, next);
      if (former) setKey(code, 'none');
      // The Cámara may assign the new key in the same step, in a reply that may be lost.
      if ((isOfficeTerminal(login) || context.standing.house) && either()) setKey(code, 'unseen');
    },
  },

  addAddress: {
    draw: (ledger, random) =>
      aCode(ledger, random, ({ login }) => isTerminal(login), { address: `198.51.100.${random.serial() % 250}` }),
    api: ({ login, address }) => [`PATCH /terminals/${login}`, { addresses: [HOME, address] }],
    form: ({ login, address }) => [`/terminals/${login}/edit`, { addresses: `${HOME}\n${address}` }],
    file: (step) => itemOf(step, { addresses: [HOME, step.address] }),
    effect: (ledger, { login }) => void (ledger.codes[login].addresses += 1),
  },

  editProfile: {
    draw: (_ledger, random) => ({
      entity: 'M001',
      profile: random.pick(Object.keys(PROFILES)),
      duty: random.pick(['operations', 'operations', 'risk', 'trading']),
    }),
    api: ({ profile, duty }) => [`PATCH /entities/M001/profiles/${profile}`, { function: duty }],
    file: ({ profile, duty }) => ({ profiles: [{ entity: 'M001', name: profile, function: duty }] }),
    may: (_ledger, { administers }) => administers === 'M001',
    effect: (ledger, { profile, duty }) => void (ledger.functions[profile] = duty),
  },

  setConflicts: {
    draw: (_ledger, random) => ({
      entity: 'M001',
      conflicts: random.pick([[], [['risk', 'trading']], [['operations', 'risk']], null]),
    }),
    api: ({ conflicts }) => ['PATCH /entities/M001', { conflicts }],
    file: ({ conflicts }) => ({ entities: [{ code: 'M001', conflicts }] }),
    effect: (ledger, { conflicts }) => void (ledger.conflicts = conflicts ?? undefined),
  },
};

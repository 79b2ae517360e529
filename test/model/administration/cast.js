import { ADMIN_API } from '../../support/admin-api.js';
import { applicationOf, member, paymentAgent } from '../../support/directory.js';
import { HOME } from '../../support/terminals.js';

// The directory that every sequence starts from. It is small, so that steps keep meeting on the same people.

export const FIRST_DAY = '2026-03-10';
export const LONG_AGO = '2024-03-01';
export const SEGMENT = 'DF';
export const ENTITIES = ['CRCC', 'M001', 'M002', 'M003', 'PXY9'];

export const rolesIn = (entity) =>
  ({ C: ['system_admin'], M: ['member_admin', 'member_operator'], P: ['agent_admin', 'agent_operator'] })[entity[0]];

/** M001's profiles. Each has a permission of its own, so a token shows which ones its holder has. */
export const PROFILES = {
  back: { function: 'operations', permission: 'operations:reconcile' },
  mesa: { function: 'trading', permission: 'operations:manage' },
  riesgos: { function: 'risk', permission: 'operations:read' },
};

/** Humans go by their documents. The last few start outside the directory. */
export const DOCUMENTS = Array.from({ length: 14 }, (_, position) => String(1001 + position));
const NAMES = 'Arias Bello Cano Duque Erazo Franco Gil Henao Isaza Jaimes Kure Lara Mora Nieto'.split(' ');

export const documentFields = (document) => ({ documentType: 'CC', documentNumber: document });
const surnameOf = (document) => NAMES[DOCUMENTS.indexOf(document)];
export const identity = (document) => ({
  givenNames: 'Luz',
  firstSurname: surnameOf(document),
  ...documentFields(document),
});
export const holder = (document) => ({ name: `Luz ${surnameOf(document)}`, ...documentFields(document) });

const user = (entity, document, role, profiles) => ({
  entity,
  ...identity(document),
  email: `${document}@example.com`,
  role,
  profiles,
  designationAcceptedOn: ['member_admin', 'agent_admin'].includes(role) ? LONG_AGO : undefined,
});

export const adminScope = [{ resource: ADMIN_API, scopes: ['admin'] }];
const machine = (clientId, entity) => applicationOf.machine(clientId, { entity, apis: adminScope });

/** The applications that steps act through and change. */
export const MACHINES = [machine('house-sync', 'CRCC'), machine('m001-sync', 'M001'), machine('pxy9-sync', 'PXY9')];

/** The entities' own directories, by the client id of each. */
export const CONNECTIONS = { 'm001-scim': 'M001', 'pxy9-scim': 'PXY9' };

export const connectionOf = (entity) => Object.keys(CONNECTIONS).find((id) => CONNECTIONS[id] === entity);

/** The users whom those directories have sent at the start, by document, with their groups. */
export const SENT = { 1003: [], 1004: [], 1005: ['riesgos'], 1007: [] };

export const directory = {
  segments: [{ code: SEGMENT, name: 'Derivados Financieros' }],
  entities: [
    member('M001'),
    member('M002'),
    member('M003', {
      membership: 'non_clearing',
      segments: [{ code: SEGMENT, startsOn: LONG_AGO, clearingMember: 'M002' }],
    }),
    paymentAgent('PXY9'),
  ],
  profiles: Object.entries(PROFILES).map(([name, profile]) => ({
    entity: 'M001',
    name,
    function: profile.function,
    segments: [SEGMENT],
    permissions: [profile.permission],
  })),
  users: [
    user('CRCC', '1001', 'system_admin'),
    user('CRCC', '1002', 'system_admin'),
    user('M001', '1003', 'member_admin'),
    user('M001', '1004', 'member_operator', ['back']),
    user('M001', '1005', 'member_operator'),
    user('M003', '1006', 'member_operator'),
    user('PXY9', '1007', 'agent_admin'),
    user('PXY9', '1008', 'agent_operator'),
  ],
  terminals: [
    { entity: 'M001', code: '001', addresses: [HOME], holder: holder('1003') },
    { entity: 'M001', code: '002', addresses: [HOME], holder: holder('1004'), profiles: ['back'] },
    { entity: 'PXY9', code: '002', addresses: [HOME], holder: holder('1008') },
  ],
  applications: [
    applicationOf.interactive('portal', 'Portal', { apis: [] }),
    applicationOf.interactive('tool', 'Herramienta', { apis: [ADMIN_API] }),
    applicationOf.interactive('m001-tool', 'Herramienta de M001', { entity: 'M001', apis: [ADMIN_API] }),
    applicationOf.machine('gateway', { gateway: true, grantTypes: ['refresh_token'], apis: [ADMIN_API] }),
    machine('auditor', 'CRCC'),
    ...MACHINES,
    ...Object.entries(CONNECTIONS).map(([clientId, entity]) =>
      applicationOf.machine(clientId, { entity, apis: [{ resource: ADMIN_API, scopes: ['scim'] }] }),
    ),
  ],
};

// Only administration may end an access here, so no key ages and no limit is reached.
export const policy = {
  portal: { expiryDays: 3650, assignedKeyDays: 365 },
  terminal: { expiryDays: 3650, assignedKeyDays: 365 },
  tokens: { accessSeconds: 3600 },
  signIn: { idleMinutes: 600 },
  signingKeys: { rotationDays: 3650 },
  limits: { failedSignInsPerMinute: 10_000, unfinishedRequestsPerMinute: 100_000, refusalMilliseconds: 0 },
};

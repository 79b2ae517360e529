// Who may use each route: [call, the callers allowed, valid input]. Everyone else must be refused.
// `$name` is a record from permission-fixtures.js; all belong to M001 or PA01. FORM is a console page's GET and POST.
const CAMARA = ['systemAdmin'];
const MEMBER = [...CAMARA, 'memberAdmin'];
const AGENT = [...CAMARA, 'agentAdmin'];
const ANY_MEMBER = [...MEMBER, 'otherMemberAdmin'];
const ADMINS = [...ANY_MEMBER, 'agentAdmin', 'otherAgentAdmin'];

const person = { givenNames: 'Ana', firstSurname: 'Ruiz', documentType: 'CC', documentNumber: '$number' };
const operator = { ...person, email: 'ana@example.com', role: 'member_operator' };
const entity = { code: '$code', name: 'Nueva S.A.', shortName: 'Nueva', nit: '900182389-4', membership: 'general' };
const approval = { reference: 'Acta 1', on: '2026-03-01' };
const approvals = { accountHolders: approval, clearingMembers: approval, manager: approval };
const plan = { kind: 'temporary', startsOn: '2026-04-01', endsOn: '2026-05-01', approvals };
const profile = { name: 'perfil $number', function: 'trading' };
const thirdParty = { member: 'M001', agent: 'PA01', thirdParty: '$number', name: 'Confidencial' };
const exposure = { entity: 'M001', kind: 'key_exposed', data: { login: '$operator' } };

// prettier-ignore
export const apiRows = [
  ['GET /segments', ADMINS],
  ['POST /segments', CAMARA, { code: 'S$number', name: 'Nuevo' }],
  ['PATCH /segments/RV', CAMARA, { name: 'Renta $number' }],
  ['GET /entities', ADMINS],
  ['POST /entities', CAMARA, entity],
  ['GET /entities/M001', MEMBER],
  ['GET /entities/PA01', AGENT],
  ['PATCH /entities/$member', CAMARA, { shortName: 'Otro' }],
  ['POST /entities/M001/reach', CAMARA, { change: 'suspend' }],
  ['POST /entities/$member/suspend', CAMARA, {}],
  ['POST /entities/$suspended/reinstate', CAMARA, {}],
  ['POST /entities/$member/exclude', CAMARA, {}],
  ['POST /entities/$member/segment-withdrawal', CAMARA, { segment: 'DF', on: '2026-04-01' }],
  ['PUT /entities/$agent/withdrawal-plan', CAMARA, plan],
  ['DELETE /entities/$withdrawing/withdrawal-plan', CAMARA],
  ['GET /entities/M001/profiles', MEMBER],
  ['POST /entities/M001/profiles', MEMBER, profile],
  ['POST /entities/PA01/profiles', AGENT, profile],
  ['GET /entities/M001/profiles/riesgos', MEMBER],
  ['PATCH /entities/M001/profiles/$profile', MEMBER, { permissions: ['operations:read'] }],
  ['GET /users', ADMINS],
  ['GET /users?entity=M001', MEMBER],
  ['GET /users/$operator', MEMBER],
  ['GET /users/$agentOperator', AGENT],
  ['POST /users', MEMBER, { entity: 'M001', ...operator }],
  ['POST /users', CAMARA, { entity: 'M001', ...operator, role: 'member_admin' }],
  ['POST /users', CAMARA, { entity: 'PA01', ...operator, role: 'agent_operator' }],
  ['PATCH /users/$operator', MEMBER, { email: 'otro@example.com' }],
  ['PATCH /users/$operator', CAMARA, { role: 'member_admin', designationAcceptedOn: '2026-03-01' }],
  ['PATCH /users/$agentOperator', AGENT, { profiles: ['consulta'] }],
  ['PATCH /users/$agentOperator', CAMARA, { email: 'otro@example.com' }],
  ['POST /users/$operator/block', CAMARA, {}],
  ['POST /users/$agentOperator/block', AGENT, {}],
  ['POST /users/$blocked/unblock', AGENT],
  ['POST /users/$operator/cancel', CAMARA, { ground: 'security' }],
  ['POST /users/$operator/key', MEMBER],
  ['POST /users/$administrator/key', CAMARA],
  ['POST /users/$agentOperator/key', CAMARA],
  ['POST /users/$operator/handovers', MEMBER, {}],
  ['GET /users/$caller/third-parties', [...AGENT, 'agentOperator']],
  ['GET /handovers', ADMINS],
  ['GET /handovers?login=$operator', MEMBER],
  ['GET /third-parties', ADMINS],
  ['POST /third-parties', MEMBER, thirdParty],
  ['DELETE /third-parties/$thirdParty', MEMBER],
  ['PUT /third-parties/$thirdParty/operators', AGENT, { operators: ['$caller'] }],
  ['GET /requests', ADMINS],
  ['POST /requests', MEMBER, exposure],
  ['GET /requests/$request', MEMBER],
  ['POST /requests/$request/approve', CAMARA, {}],
  ['POST /requests/$request/reject', CAMARA, { note: 'No procede' }],
];

/** For a form that only leads to another one. */
export const CHANGES_NOTHING = 'changes nothing';

// prettier-ignore
export const consoleRows = [
  ['GET ', ADMINS],
  ['GET /expiring', ADMINS],
  ['GET /undelivered', CAMARA],
  ['GET /entities', ADMINS],
  ['GET /entities/M001', MEMBER],
  ['GET /entities/PA01', AGENT],
  ['FORM /entities/new', CAMARA, entity],
  ['FORM /entities/$member/edit', CAMARA, { shortName: 'Otro' }],
  ['FORM /entities/$member/segment?code=DF', CAMARA, { segments: [{ code: 'DF', startsOn: '2024-04-01' }] }],
  ['FORM /entities/$member/networks', CAMARA, { networks: '192.0.2.0/24' }],
  ['FORM /entities/$member/conflicts', CAMARA, { conflicts: ['risk+trading'] }],
  ['FORM /entities/$inactive/activate', CAMARA, {}],
  ['FORM /entities/$member/suspend', CAMARA, {}],
  ['FORM /entities/$suspended/reinstate', CAMARA, {}],
  ['FORM /entities/$member/exclude', CAMARA, {}],
  ['FORM /entities/$member/segment-withdrawal', CAMARA, { segment: 'DF' }],
  ['FORM /entities/$agent/withdrawal-plan', CAMARA, plan],
  ['FORM /entities/$withdrawing/lift-plan', CAMARA, {}],
  ['FORM /entities/M001/profile', MEMBER, profile],
  ['FORM /entities/PA01/profile', AGENT, profile],
  ['FORM /entities/M001/profile?name=$profile', MEMBER, { permissions: ['operations:read'] }],
  ['GET /segments', CAMARA],
  ['FORM /segments/edit', CAMARA, { code: 'S$number', name: 'Nuevo' }],
  ['GET /users', ADMINS],
  ['GET /users?entity=PA01', AGENT],
  ['FORM /users/new', ANY_MEMBER, { entity: '$own' }, CHANGES_NOTHING],
  ['FORM /entities/M001/new-user', MEMBER, operator],
  ['FORM /entities/PA01/new-user', CAMARA, { ...operator, role: 'agent_operator' }],
  ['GET /users/$operator', MEMBER],
  ['GET /users/$caller', AGENT],
  ['FORM /users/$operator/edit', MEMBER, { email: 'otro@example.com' }],
  ['FORM /users/$designated/acceptance', CAMARA, { designationAcceptedOn: '2026-03-01' }],
  ['FORM /users/$operator/profiles', MEMBER, { profiles: ['riesgos'] }],
  ['FORM /users/$agentOperator/profiles', AGENT, { profiles: ['consulta'] }],
  ['FORM /users/$agentOperator/block', AGENT, {}],
  ['FORM /users/$blocked/unblock', AGENT, {}],
  ['FORM /users/$operator/cancel', CAMARA, { ground: 'security' }],
  ['FORM /users/$operator/key', MEMBER, {}],
  ['FORM /users/$operator/handover', MEMBER, {}],
  ['GET /third-parties', ADMINS],
  ['FORM /third-parties/new', ANY_MEMBER, { ...thirdParty, agent: 'PC03', name: 'Tercero' }],
  ['FORM /third-parties/$thirdParty/close', MEMBER, {}],
  ['FORM /third-parties/$thirdParty/operators', AGENT, { operators: ['$caller'] }],
  ['GET /requests', ADMINS],
  ['FORM /requests/new', ADMINS, { kind: 'cancel_key', entity: 'M001' }, CHANGES_NOTHING],
  ['FORM /requests/new/key_exposed?entity=M001', MEMBER, exposure.data],
  ['GET /requests/$request', MEMBER],
  ['FORM /requests/$request/approve', CAMARA, {}],
  ['FORM /requests/$request/reject', CAMARA, { note: 'No procede' }],
  ['GET /handovers', ADMINS],
  ['GET /handovers/$handover/receipt', MEMBER],
  ['FORM /import', ANY_MEMBER, { file: { file: '$roster' } }],
  ['FORM /import?kind=entities', CAMARA, { file: { file: 'Código,Nombre abreviado\nM002,Otro' } }],
  ['FORM /import/$upload', ANY_MEMBER, {}],
  ['POST /import/keys', ANY_MEMBER, { waiting: '$keptKey' }],
  ['GET /export/users?format=csv', ADMINS],
  ['GET /export/users?format=csv&entity=M001', MEMBER],
  ['GET /export/entities?format=csv', CAMARA],
];

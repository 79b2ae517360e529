import { ADMIN_API } from '../support/admin-api.js';
import { applicationOf } from '../support/directory.js';

export const CRCC_USER = 'urn:ietf:params:scim:schemas:extension:crcc:2.0:User';
export const ENTERPRISE = 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User';

export const patchOf = (...Operations) => ({ schemas: ['urn:ietf:params:scim:api:messages:2.0:PatchOp'], Operations });
export const documentOf = ({ documentType, documentNumber }) => ({ [CRCC_USER]: { documentType, documentNumber } });
export const workEmail = (value) => ({ emails: [{ primary: true, type: 'work', value }] });

export async function mailsOf(world, { email }, words) {
  await world.settle();
  return world.mail.messages.filter(({ to, subject }) => to === email && subject.includes(words));
}

let created = 0;

/** Calls SCIM: `scim('GET /Users')` resolves to `{ status, headers, body }`. Its properties are a directory's usual calls. */
export function scimWith(world, token) {
  async function scim(route, body, headers = {}) {
    const [, method, path] = /^(\w+) (.*)$/s.exec(route);
    const response = await fetch(`${world.issuer}/scim/v2${path}`, {
      method,
      body: typeof body === 'object' ? JSON.stringify(body) : body,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/scim+json', ...headers },
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, text, body: text ? JSON.parse(text) : undefined };
  }
  async function create(path, fields) {
    const { status, body, text } = await scim(`POST ${path}`, fields);
    if (status !== 201) throw new Error(`${status} ${text}`);
    return body;
  }
  return Object.assign(scim, {
    user: (fields) => create('/Users', { userName: `cuenta${++created}`, ...fields }),
    group: (fields) => create('/Groups', { displayName: `grupo${++created}`, ...fields }),
    patch: ({ id, meta }, ...operations) => scim(`PATCH /${meta.resourceType}s/${id}`, patchOf(...operations)),
    setActive: (user, active) => scim.patch(user, { op: 'Replace', path: 'active', value: active ? 'True' : 'False' }),
    join: (group, ...users) =>
      scim.patch(group, { op: 'Add', path: 'members', value: users.map(({ id }) => ({ value: id })) }),
    leave: (group, { id }) => scim.patch(group, { op: 'Remove', path: 'members', value: [{ $ref: null, value: id }] }),
    find: (filter, path = '/Users') => scim(`GET ${path}?${new URLSearchParams({ filter })}`),
  });
}

/** A connection that the Cámara registers, with nothing else set up. */
export async function registeredConnection(world, entity, clientId = `scim-${entity}`) {
  const apis = [{ resource: ADMIN_API, scopes: ['scim'] }];
  await world.apply({ applications: [applicationOf.machine(clientId, { entity, apis })] });
  const { access_token: token } = await world.apps[clientId].ownToken();
  return Object.assign(scimWith(world, token), { token });
}

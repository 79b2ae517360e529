import { applicationOf } from './directory.js';

export const ADMIN_API = 'urn:crcc:api:admin';

/** Calls the admin API: `api('POST /users', body, headers)` resolves to `{ status, headers, body }`. */
export const apiWith = (world, token) =>
  async function api(route, body, headers = {}) {
    const [method, path] = route.split(' ');
    const response = await fetch(`${world.issuer}/api/v1${path}`, {
      method,
      body: typeof body === 'object' ? JSON.stringify(body) : body,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json', 'if-match': '*', ...headers },
    });
    const text = await response.text();
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: /json$|json;/.test(response.headers.get('content-type')) ? JSON.parse(text) : undefined,
    };
  };

/** Someone signed in, with their browser (`agent`) and a client of the admin API (`api`). */
export async function withAdminApi(world, fields) {
  if (!world.apps.tool)
    await world.apply({ applications: [applicationOf.interactive('tool', 'Herramienta', { apis: [ADMIN_API] })] });
  const person = await world.signedInPerson(fields);
  const { access_token } = await world.apps.tool.tokensFor(person.agent, { scope: 'openid admin' });
  return Object.assign(person, { api: apiWith(world, access_token) });
}

export const systemAdministrator = (world, fields) =>
  withAdminApi(world, { entity: 'CRCC', role: 'system_admin', ...fields });

/** A client of the admin API for an application that acts for itself. */
export async function machineApi(world, clientId, scopes, entity) {
  await world.apply({
    applications: [applicationOf.machine(clientId, { entity, apis: [{ resource: ADMIN_API, scopes }] })],
  });
  return apiWith(world, (await world.apps[clientId].ownToken()).access_token);
}

import { notFound, Refusal } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import type { Account, Group } from '../rules/scim.js';
import { resourceTypes, schemas, serviceProviderConfig } from './discovery.js';
import { groups } from './groups.js';
import { stepsOf } from './patch-steps.js';
import { filterOf, projectionOf, sliceOf } from './query.js';
import { listResponse, locationOf, type Caller, type Endpoint, type Method } from './resources.js';
import { GROUP } from './schema.js';
import { search } from './search.js';
import { users } from './users.js';
import { fieldOf, type Fields } from './values.js';

export interface Call extends Caller {
  id: string;
  query: Fields;
  body: Fields;
}

/** With no body the status is 204, and with the location of something new it is 201. */
export interface Reply {
  body?: object;
  created?: string;
}

export interface ScimRoute {
  route: `${'GET' | 'POST' | 'PATCH' | 'PUT' | 'DELETE'} /${string}`;
  run: (call: Call) => Reply | Promise<Reply>;
}

function routesOf<Doc extends Account | Group>(endpoint: Endpoint<Doc>): ScimRoute[] {
  const { type } = endpoint;
  const name = type.endpoint.slice(1);

  /** The projection is read first, so that a bad parameter refuses the call before it changes anything. */
  async function one({ core, query }: Call, find: () => Promise<Doc>): Promise<{ body: Fields }> {
    const projection = projectionOf(type.root, query);
    return { body: projection.apply(await endpoint.render(core, await find(), projection.shows)) };
  }

  async function list(call: Call, asked: Fields): Promise<Reply> {
    const [projection, page] = [projectionOf(type.root, asked), sliceOf(asked)];
    const { total, found } = await search(
      call.core,
      endpoint.source(call),
      call.entity,
      filterOf(type.root, asked),
      page,
    );
    const resources = [];
    for (const doc of found) resources.push(projection.apply(await endpoint.render(call.core, doc, projection.shows)));
    return { body: listResponse(resources, total, page.offset + 1) };
  }

  async function create(call: Call): Promise<Reply> {
    const { body } = await one(call, () => endpoint.create(call, call.body));
    return { body, created: locationOf(call.core, type, String(body.id)) };
  }

  async function patch(call: Call): Promise<Reply> {
    const change = () => endpoint.patch(call, call.id, stepsOf(type.root, call.body));
    // Entra asks that a group's members not be sent back with each change.
    if (type !== GROUP || fieldOf(call.query, 'attributes')) return one(call, change);
    return change().then(() => ({}));
  }

  const updating = (method: Method, update: (call: Call) => Promise<Reply>): ScimRoute => ({
    route: `${method} /${name}/:id`,
    run: (call) =>
      update(call).catch((error: unknown) => {
        if (!endpoint.onRefusal) throw error;
        return endpoint.onRefusal(call, method, error);
      }),
  });

  return [
    { route: `GET /${name}`, run: (call) => list(call, call.query) },
    { route: `POST /${name}/.search`, run: (call) => list(call, call.body) },
    { route: `POST /${name}`, run: create },
    {
      route: `GET /${name}/:id`,
      run: (call) => one(call, () => endpoint.get(call.core, call.actor, call.entity, call.id)),
    },
    updating('PUT', (call) => one(call, () => endpoint.replace(call, call.id, call.body))),
    updating('PATCH', patch),
    { route: `DELETE /${name}/:id`, run: ({ core, actor, id }) => endpoint.remove(core, actor, id).then(() => ({})) },
  ];
}

function oneOf(listed: { id: string }[], id: string): Reply {
  const body = listed.find((each) => each.id.toLowerCase() === id.toLowerCase());
  if (!body) throw notFound();
  return { body };
}

export const notImplemented = (): Refusal =>
  new Refusal(
    'invalid',
    'not_implemented',
    text(
      'No se admiten /Bulk, /Me ni la búsqueda en la raíz.',
      '/Bulk, /Me and a search at the root are not supported.',
    ),
  );

export const scimRouteTable: ScimRoute[] = [
  ...routesOf(users),
  ...routesOf(groups),
  { route: 'GET /ServiceProviderConfig', run: ({ core }) => ({ body: serviceProviderConfig(core) }) },
  { route: 'GET /ResourceTypes', run: ({ core }) => ({ body: listResponse(resourceTypes(core)) }) },
  { route: 'GET /ResourceTypes/:id', run: ({ core, id }) => oneOf(resourceTypes(core), id) },
  { route: 'GET /Schemas', run: ({ core }) => ({ body: listResponse(schemas(core)) }) },
  { route: 'GET /Schemas/:id', run: ({ core, id }) => oneOf(schemas(core), id) },
];

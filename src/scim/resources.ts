import { z } from 'zod';
import type { Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { line, parseInput } from '../kernel/input.js';
import { invalidField } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import { SCIM_BASE, type Account, type Group } from '../rules/scim.js';
import type { Step } from './patch-steps.js';
import type { ResourceType } from './schema.js';
import type { Source } from './search.js';
import type { Fields } from './values.js';

/** One call by a connection. */
export interface Caller {
  core: Core;
  actor: Actor;
  entity: string;
}

/** A call that changes one resource, and its two methods. */
export type Update = Caller & { id: string; body: Fields };
export type Method = 'PUT' | 'PATCH';

/** What the routes need of Users and of Groups. */
export interface Endpoint<Doc extends Account | Group> {
  type: ResourceType;
  source(caller: Caller): Source<Doc>;
  /** `shows` says whether an attribute is wanted, which spares reading a large group's members. */
  render(core: Core, doc: Doc, shows: (attribute: string) => boolean): Promise<Fields>;
  get(core: Core, actor: Actor, entity: string, id: string): Promise<Doc>;
  create(caller: Caller, body: Fields): Promise<Doc>;
  replace(caller: Caller, id: string, body: Fields): Promise<Doc>;
  patch(caller: Caller, id: string, steps: Step[]): Promise<Doc>;
  /** Carries out what must not wait for a refused update to be mended, and refuses it. */
  onRefusal?(update: Update, method: Method, error: unknown): Promise<never>;
  remove(core: Core, actor: Actor, id: string): Promise<void>;
}

export const locationOf = (core: Core, { endpoint }: ResourceType, id: string): string =>
  `${core.issuer}${SCIM_BASE}${endpoint}/${id}`;

/** A resource with its common attributes (RFC 7643, 3.1). */
export function framed(core: Core, type: ResourceType, doc: Account | Group, attributes: Fields): Fields {
  const extensions = type.extensions.map(({ id }) => id).filter((id) => attributes[id]);
  const meta = {
    resourceType: type.schema.name,
    created: new Date(doc.createdAt).toISOString(),
    lastModified: new Date(doc.modifiedAt).toISOString(),
    location: locationOf(core, type, doc.id),
  };
  return { schemas: [type.schema.id, ...extensions], id: doc.id, ...attributes, meta };
}

/** The name that is unique in the entity. It must be one line of text, and is kept as it was sent. */
export function requiredName(attributes: Fields, name: string): string {
  parseInput(z.object({ [name]: line(256) }), attributes);
  const written = attributes[name] as string;
  if (/\p{Cc}/u.test(written)) throw invalidField(name, text('Debe ser una sola línea.', 'It must be a single line.'));
  return written;
}

export const listResponse = (resources: unknown[], totalResults = resources.length, startIndex = 1) => ({
  schemas: ['urn:ietf:params:scim:api:messages:2.0:ListResponse'],
  totalResults,
  startIndex,
  itemsPerPage: resources.length,
  Resources: resources,
});

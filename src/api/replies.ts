import { z } from 'zod';
import { requestStates } from '../requests/request.js';
import { entityStatuses, entityTypes, memberships } from '../rules/entity.js';
import { waysIn } from '../rules/policy.js';
import { cancellationGrounds, documentTypes, principalStates } from '../rules/principal.js';
import { profileFunctions, roles } from '../rules/roles.js';

// The shapes of replies, for the OpenAPI document. Tests hold every reply to them.

const string = z.string();
const strings = z.array(string);
const day = z.iso.date();
const time = z.iso.datetime();
const revision = z.int().describe('Also sent as the ETag. Pass it in If-Match to edit.');
const fields = z.record(string, z.unknown());

export const pageOf = (item: z.ZodType) =>
  z.object({
    items: z.array(item),
    next: string.optional().describe('Pass it as cursor. A page may be empty and still have one.'),
  });

export const segment = z
  .object({
    code: string,
    name: string,
    access: z.array(z.enum(waysIn)).optional(),
    policy: fields.optional(),
    revision,
  })
  .meta({ id: 'Segment' });

export const entity = z
  .object({
    code: string,
    type: z.enum(entityTypes),
    name: string,
    shortName: string,
    nit: string,
    language: string,
    status: z.enum(entityStatuses).describe('Today’s, with the effect of dates.'),
    activeSegments: strings,
    registeredOn: day.optional(),
    membership: z.enum(memberships).optional(),
    codes: z.record(string, string).optional(),
    segments: z.array(
      z.object({ code: string, startsOn: day, clearingMember: string.optional(), withdrawnOn: day.optional() }),
    ),
    usdCollateral: z.boolean().optional(),
    correspondentBank: z.record(string, string).optional(),
    networks: strings,
    conflicts: z.array(strings).optional(),
    withdrawalPlan: fields.optional(),
    revision,
  })
  .meta({ id: 'Entity' });

const functions = { name: string, function: z.enum(profileFunctions), segments: strings, permissions: strings };

export const profile = z.object({ entity: string, ...functions, revision }).meta({ id: 'Profile' });

const document = { documentType: z.enum(documentTypes), documentNumber: string };
export const holder = z.object({ name: string, ...document });

const principal = {
  id: string.describe('The sub claim.'),
  login: string,
  entity: string,
  role: z.enum(roles),
  profiles: strings,
  state: z.enum(principalStates),
  blocks: strings.optional(),
  cancellationGround: z.enum(cancellationGrounds).optional(),
  key: z.object({ assigned: z.boolean(), setOn: day, locked: z.boolean() }).optional(),
  createdAt: time,
  lastSignInAt: time.optional(),
  revision,
  initialPassword: string.optional().describe('Only in the reply that assigned it.'),
};

export const user = z
  .object({
    kind: z.literal('user'),
    ...principal,
    givenNames: string,
    firstSurname: string,
    secondSurname: string.optional(),
    ...document,
    email: string,
    emailVerified: z.boolean(),
    factors: z.object({ passkeys: z.int(), authenticator: z.boolean(), recoveryCodes: z.int() }).optional(),
    locale: string.optional(),
    designationAcceptedOn: day.optional(),
  })
  .meta({ id: 'User' });

export const terminal = z
  .object({
    kind: z.literal('terminal'),
    ...principal,
    code: string,
    addresses: strings,
    ports: z.array(z.int()),
    holder: holder.optional(),
    installedBy: string.optional(),
  })
  .meta({ id: 'Terminal' });

export const holding = holder.extend({ from: time, to: time.optional() });

export const handover = z
  .object({
    id: string,
    entity: string,
    login: string,
    at: time,
    holder: holder.optional(),
    role: z.enum(roles),
    profiles: z.array(z.object(functions)),
    givenBy: string,
    giver: holder.optional(),
    receivedBy: holder.extend({ authorization: string.optional() }),
  })
  .meta({ id: 'Handover' });

export const thirdParty = z
  .object({
    id: string,
    member: string,
    agent: string,
    thirdParty: string,
    name: string,
    open: z.boolean(),
    operators: strings.optional(),
    revision,
  })
  .meta({ id: 'ThirdPartyAccess' });

export const queryable = z.object({ member: string, thirdParty: string, name: string });

const signature = z.object({ id: string.optional(), name: string, at: time, note: string.optional() });

export const request = z
  .object({
    id: string,
    entity: string,
    kind: string,
    data: fields,
    note: string.optional(),
    state: z.enum(requestStates),
    filed: signature,
    endorsed: signature.optional(),
    decided: signature.optional(),
    assigned: strings.optional(),
    collected: signature.extend({ by: holder.extend({ authorization: string.optional() }) }).optional(),
    keys: z
      .array(z.object({ login: string, initialPassword: string }))
      .optional()
      .describe('Only in the reply to an approval.'),
  })
  .meta({ id: 'Request' });

export const reach = z.object({
  entities: strings,
  logins: strings,
  count: z.int(),
  openSignIns: z.int(),
  applications: strings,
});

export const problem = z
  .object({
    type: string,
    title: string,
    status: z.int(),
    detail: string,
    code: string.describe('Stable.'),
    errors: z.array(z.object({ pointer: string, detail: string })).optional(),
  })
  .meta({ id: 'Problem' });

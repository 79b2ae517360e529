import { documentTypes } from '../rules/principal.js';

// The attributes that are kept (RFC 7643). Reading, patching, filtering and discovery all follow these tables.

export interface Attribute {
  name: string;
  type: 'string' | 'boolean' | 'dateTime' | 'reference' | 'complex';
  description?: string;
  multiValued?: boolean;
  required?: boolean;
  caseExact?: boolean;
  mutability?: 'readOnly';
  uniqueness?: 'server';
  canonicalValues?: readonly string[];
  referenceTypes?: string[];
  subAttributes?: Attribute[];
}

export interface Schema {
  id: string;
  name: string;
  description: string;
  attributes: Attribute[];
}

const string = (name: string, traits?: Partial<Attribute>): Attribute => ({ name, type: 'string', ...traits });
const strings = (names: string) => names.split(' ').map((name) => string(name));
const complex = (name: string, subAttributes: Attribute[], traits?: Partial<Attribute>): Attribute => ({
  name,
  type: 'complex',
  subAttributes,
  ...traits,
});
const list = (name: string, parts = 'value display type') =>
  complex(name, [...strings(parts), { name: 'primary', type: 'boolean' }], { multiValued: true });
const readOnly = { mutability: 'readOnly' } as const;
const references = (name: string, to: string, traits?: Partial<Attribute>) =>
  complex(name, [...strings('value display type'), { name: '$ref', type: 'reference', referenceTypes: [to] }], {
    multiValued: true,
    ...traits,
  });

const user: Schema = {
  id: 'urn:ietf:params:scim:schemas:core:2.0:User',
  name: 'User',
  description: 'User Account',
  attributes: [
    string('userName', { required: true, uniqueness: 'server', description: 'The login in your own directory.' }),
    { name: 'active', type: 'boolean', description: 'False stops the person’s user and terminals at once.' },
    complex('name', strings('formatted familyName givenName middleName honorificPrefix honorificSuffix')),
    ...strings('displayName nickName profileUrl title userType preferredLanguage locale timezone'),
    ...['emails', 'phoneNumbers', 'ims', 'photos', 'entitlements', 'roles'].map((name) => list(name)),
    list('addresses', 'formatted streetAddress locality region postalCode country type'),
    references('groups', 'Group', readOnly),
  ],
};

const enterprise: Schema = {
  id: 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User',
  name: 'EnterpriseUser',
  description: 'Enterprise User',
  attributes: [
    ...strings('employeeNumber costCenter organization division department'),
    complex('manager', strings('value displayName')),
  ],
};

export const CRCC_USER = 'urn:ietf:params:scim:schemas:extension:crcc:2.0:User';

const crcc: Schema = {
  id: CRCC_USER,
  name: 'CrccUser',
  description: 'Who the person is at the CRCC',
  attributes: [
    string('documentType', { canonicalValues: documentTypes, description: 'The kind of identity document.' }),
    string('documentNumber', { description: 'The number of the identity document.' }),
    string('username', { ...readOnly, description: 'The CRCC username, once the person has one.' }),
    string('status', {
      ...readOnly,
      canonicalValues: ['waiting', 'active', 'blocked'],
      description: 'Waiting for the administrator, or whether any hold stops their access.',
    }),
  ],
};

const group: Schema = {
  id: 'urn:ietf:params:scim:schemas:core:2.0:Group',
  name: 'Group',
  description: 'Group',
  attributes: [string('displayName', { required: true, uniqueness: 'server' }), references('members', 'User')],
};

const instants = ['created', 'lastModified'].map((name): Attribute => ({ name, type: 'dateTime' }));

const common = [
  string('id', { ...readOnly, caseExact: true }),
  string('externalId', { caseExact: true }),
  string('schemas', { ...readOnly, multiValued: true }),
  complex('meta', [...strings('resourceType location'), ...instants], readOnly),
];

export interface ResourceType {
  endpoint: string;
  schema: Schema;
  extensions: Schema[];
  /** The whole resource as one complex attribute, in which each extension is another. */
  root: Attribute;
}

const resourceType = (schema: Schema, extensions: Schema[] = []): ResourceType => ({
  endpoint: `/${schema.name}s`,
  schema,
  extensions,
  root: complex(schema.id, [
    ...common,
    ...schema.attributes,
    ...extensions.map(({ id, attributes }) => complex(id, attributes)),
  ]),
});

export const USER = resourceType(user, [enterprise, crcc]);
export const GROUP = resourceType(group);

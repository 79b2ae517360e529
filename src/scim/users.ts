import type { Core } from '../core.js';
import { mainCodeOf } from '../directory/scim/links.js';
import { createAccount, deleteAccount, getAccount, isOwnDocument, reviseAccount } from '../provisioning/accounts.js';
import { peopleWith } from '../records/people.js';
import { accountOf, groupsOf, keyOf, scimAccounts } from '../records/scim.js';
import { parseDocumentNumber } from '../rules/identifiers.js';
import { documentOf, isSameDocument } from '../rules/person.js';
import { documentTypes, holderOf } from '../rules/principal.js';
import type { Account, AccountClaims } from '../rules/scim.js';
import { keepDeactivation } from './deactivation.js';
import { applyStep } from './patch.js';
import { framed, locationOf, type Caller, type Endpoint } from './resources.js';
import { CRCC_USER, GROUP, USER } from './schema.js';
import type { Source } from './search.js';
import { claimsIn } from './user-claims.js';
import { fieldOf, type Fields } from './values.js';

const attributesOf = ({ sent }: Account) => JSON.parse(sent) as Fields;

/** What is known here, under whatever the directory sent. */
async function extensionOf(core: Core, account: Account, sent: Fields | undefined): Promise<Fields> {
  const code = await mainCodeOf(core, account.person);
  const { documentType, documentNumber } = (code && holderOf(code)) ?? {};
  const isWaiting = !code?.credential || account.awaitsHandover;
  const status = code?.state === 'blocked' || !isWaiting ? code?.state : 'waiting';
  return { documentType, documentNumber, ...sent, username: code?.kind === 'user' ? code.login : undefined, status };
}

async function render(core: Core, account: Account, shows: (attribute: string) => boolean): Promise<Fields> {
  const attributes = attributesOf(account);
  if (shows(CRCC_USER))
    attributes[CRCC_USER] = await extensionOf(core, account, attributes[CRCC_USER] as Fields | undefined);
  if (shows('groups') && account.groups.length > 0) {
    attributes.groups = (await groupsOf(core, account)).map(({ id, displayName }) => ({
      value: id,
      display: displayName,
      $ref: locationOf(core, GROUP, id),
    }));
  }
  return framed(core, USER, account, attributes);
}

/** The number may be the one that the directory sent, or that of the person whom the account is linked to. */
async function withDocumentNumber({ core, entity }: Caller, written: string) {
  const documentNumber = parseDocumentNumber(written) ?? '';
  const documents = documentTypes.map((documentType) => documentOf({ documentType, documentNumber }));
  const people = (await Promise.all(documents.map((document) => peopleWith(core, document)))).flat();
  const linked = await Promise.all(people.map(({ id }) => accountOf(core, id)));
  return {
    keys: documents.map((each) => keyOf(entity, 'document', each)),
    ids: linked.flatMap((each) => each?.id ?? []),
  };
}

function source(caller: Caller): Source<Account> {
  const under = (field: string) => (value: string) => ({ keys: [keyOf(caller.entity, field, value)] });
  return {
    collection: scimAccounts,
    lookups: {
      userName: under('userName'),
      externalId: under('externalId'),
      'emails.value': under('email'),
      [`${CRCC_USER}.username`]: under('login'),
      [`${CRCC_USER}.documentNumber`]: (value) => withDocumentNumber(caller, value),
      displayName: under('displayName'),
      'groups.value': under('group'),
      active: under('active'),
    },
    toTest: (account, tests) => render(caller.core, account, (name) => tests.some(({ path }) => path.startsWith(name))),
  };
}

/** Okta reads a user and sends it back whole. The document that it read here is not thereby the directory's word. */
async function claimsInWhole(core: Core, body: Fields, current: Account): Promise<AccountClaims> {
  const claims = claimsIn(body, current);
  const { document } = claims;
  const wasRead = document && fieldOf(body[CRCC_USER], 'status') !== undefined;
  const isEcho =
    wasRead && isSameDocument(current.document ?? document, document) && (await isOwnDocument(core, current, document));
  return isEcho ? claimsIn({ ...body, [CRCC_USER]: attributesOf(current)[CRCC_USER] }, current) : claims;
}

export const users: Endpoint<Account> = {
  type: USER,
  source,
  render,
  get: getAccount,
  create: ({ core, actor }, body) => createAccount(core, actor, claimsIn(body)),
  replace: ({ core, actor }, id, body) =>
    reviseAccount(core, actor, id, (current, within) => claimsInWhole(within, body, current)),
  patch: ({ core, actor }, id, steps) =>
    reviseAccount(core, actor, id, (current) => {
      const attributes = attributesOf(current);
      for (const step of steps) applyStep(attributes, step);
      return claimsIn(attributes, current);
    }),
  onRefusal: keepDeactivation,
  remove: deleteAccount,
};

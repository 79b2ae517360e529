import type { Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { operation } from '../directory/change/change.js';
import { requireWithin } from '../directory/kit/authority.js';
import { isSame } from '../directory/kit/edit.js';
import { disown, isRuledOut, knownMatchOf, mainCodeOf, makeRoomFor, withLink } from '../directory/scim/links.js';
import { matchProfiles } from '../directory/scim/profiles.js';
import { editableAccount, nameOf, newResource, removeResource, saveAccount } from '../directory/scim/records.js';
import { directoryHoldsOn, matchHold } from '../directory/scim/stop.js';
import { conflict, notFound, Refusal } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import { isUser, liveCodesOf, personOf } from '../records/people.js';
import { accountOf, keyOf, resourceIn, scimAccounts } from '../records/scim.js';
import { fileRequest } from '../requests/inbox.js';
import { areAlike, documentOf, documentsOf, isSameDocument } from '../rules/person.js';
import type { IdentityDocument } from '../rules/principal.js';
import type { Account, AccountClaims, Marks } from '../rules/scim.js';
import { matchDetails } from './details.js';

// What a connection does to the accounts of its entity. Each operation brings the person into line with the account
// as it now stands, so a repeated call finds nothing left to do.

export async function getAccount(core: Core, actor: Actor, entity: string, id: string): Promise<Account> {
  requireWithin(actor, entity);
  const account = await resourceIn(core, scimAccounts, entity, id);
  if (!account) throw notFound();
  return account;
}

async function assertUserNameFree(core: Core, { entity, id, userName }: Account): Promise<void> {
  const other = await core.store.find(scimAccounts, 'userName', keyOf(entity, 'userName', userName));
  if (!other || other.id === id) return;
  throw conflict(
    'already_exists',
    `Ya existe un usuario con el userName ${userName}.`,
    `A user with the userName ${userName} already exists.`,
  );
}

/** Whether the account's person has, or had, that document. */
export const isOwnDocument = async (core: Core, { person }: Account, document: IdentityDocument): Promise<boolean> =>
  person !== undefined && documentsOf(await personOf(core, person)).includes(documentOf(document));

/** A document says who someone is. The directory may name them by it, and can neither change it nor use it twice. */
async function assertDocumentFits(core: Core, before: Account | undefined, account: Account): Promise<void> {
  if (!account.document) return;
  if (account.person) {
    // A new link under another document was made by address, and the console shows that the two differ.
    if (!before?.person || (await isOwnDocument(core, account, account.document))) return;
    throw new Refusal(
      'invalid',
      'not_for_the_directory',
      text(
        `Ese no es el documento de ${account.login}. Solo el administrador o la Cámara lo corrigen, en la consola.`,
        `That is not the document of ${account.login}. Only the administrator or the Cámara corrects it, in the console.`,
      ),
    );
  }
  const other = await accountOf(core, (await knownMatchOf(core, account))?.id);
  if (!other) return;
  throw conflict(
    'already_exists',
    `La persona con ese documento ya está vinculada a ${other.userName}.`,
    `The person with that document is already linked to ${other.userName}.`,
  );
}

/** Stores an account with all that follows from it: the hold, the name and address, and the profiles. */
export async function carryOver(
  core: Core,
  actor: Actor,
  before: Account | undefined,
  account: Account,
): Promise<Account> {
  const same = before?.person === account.person ? before : undefined;
  await matchHold(core, actor, account, same?.active !== account.active);
  return saveAccount(core, actor, await matchProfiles(core, actor, await matchDetails(core, actor, same, account)));
}

/** Only news brings a leaver back: a mere edit to their second account must not undo the deactivation of their first. */
async function linkOrSucceed(
  core: Core,
  actor: Actor,
  before: Account | undefined,
  account: Account,
): Promise<Account> {
  const match = account.person ? undefined : await mainCodeOf(core, (await knownMatchOf(core, account))?.id);
  if (match && !isRuledOut(account, match.person)) {
    const isNews = !before?.active || !isSameDocument(before.document, account.document);
    if (isNews) await makeRoomFor(core, actor, account, match);
    else if (account.active && (await directoryHoldsOn(core, match.person)).length > 0) return account;
  }
  return withLink(core, account);
}

const marksOf = ({ stoppedAs, givenName, familyName, externalId }: Account): Marks => ({
  givenName: stoppedAs?.givenName ?? givenName,
  familyName: stoppedAs?.familyName ?? familyName,
  externalId: stoppedAs?.externalId ?? externalId,
});

/**
 * Both directories find an account by its userName, so a newcomer who gets a leaver's login takes over the leaver's
 * account. Their details may come over any number of calls, so each is compared with the account as it was stopped.
 */
async function isReusedForAnother(core: Core, before: Account, after: AccountClaims): Promise<boolean> {
  const [person, was] = [before.person ?? before.formerPerson, marksOf(before)];
  if (before.active || !person) return false;
  // A namesake differs in nothing but the directory's own id, so a new one needs the document to bear it out. It
  // counts only on their return, since a leaver's id is often changed to free it, and their deletion is still to come.
  const hasNewId = after.active && was.externalId && after.externalId && was.externalId !== after.externalId;
  if (hasNewId && !(after.document && (await isOwnDocument(core, { ...before, person }, after.document)))) return true;
  if (!was.givenName || !after.givenName) return false;
  const differsFurther = was.externalId !== after.externalId || was.familyName !== after.familyName;
  if (!differsFurther || areAlike(was.givenName, after.givenName)) return false;
  return !areAlike(nameOf({ ...before, ...after }) ?? '', (await personOf(core, person)).name);
}

async function take(core: Core, actor: Actor, before: Account | undefined, claimed: Account): Promise<Account> {
  await assertUserNameFree(core, claimed);
  const account = await linkOrSucceed(core, actor, before, claimed);
  const { active, document } = account;
  if (document && !isSameDocument(before?.document, document)) {
    if (active) await assertDocumentFits(core, before, account);
    // A stop is never refused over a document. Someone else's is not taken up, so the reactivation is.
    else if (before?.person && !(await isOwnDocument(core, account, document))) account.document = before.document;
  }
  return carryOver(core, actor, before, account);
}

export const createAccount = operation(async (core, actor, claims: AccountClaims) => {
  const entity = actor.entity ?? '';
  requireWithin(actor, entity);
  return take(core, actor, undefined, { ...(await newResource(core, scimAccounts, entity)), ...claims, groups: [] });
});

/** It is given the account within the change, so that two patches at once both count. */
type Revision = (current: Account, core: Core) => AccountClaims | Promise<AccountClaims>;

export const reviseAccount = operation(async (core, actor, id: string, revise: Revision) => {
  const stored = await getAccount(core, actor, actor.entity ?? '', id);
  const claims = await revise(stored, core);
  if (isSame(JSON.parse(claims.sent), JSON.parse(stored.sent))) return take(core, actor, stored, stored);
  const current = (await isReusedForAnother(core, stored, claims)) ? await disown(core, actor, stored) : stored;
  const stoppedAs = !claims.active && (current.person ?? current.formerPerson) ? marksOf(current) : undefined;
  // Whoever comes back, or inherits the login, is for the administrator to consider afresh.
  const setAside = claims.active && !current.active ? undefined : current.setAside;
  return take(core, actor, current, { ...current, ...claims, stoppedAs, setAside, modifiedAt: core.clock.now() });
});

/** Article 1.2.5.4.10. Cancelling a Portal user frees their terminals too, so those are asked for only without one. */
async function askForCancellation(core: Core, actor: Actor, { entity, person, userName }: Account): Promise<void> {
  const codes = await liveCodesOf(core, person);
  const note = `El directorio de la entidad eliminó a ${userName}.`;
  for (const { login, holds = [] } of codes.some(isUser) ? codes.filter(isUser) : codes) {
    if (holds.some(({ kind, placedOn }) => kind === 'cancellation_request' && placedOn === login)) continue;
    await fileRequest(core, actor, { entity, kind: 'cancel_key', data: { login }, note });
  }
}

/** The hold outlasts the account, so the person stays out even if the Cámara rejects the cancellation. */
export const deleteAccount = operation(async (core, actor, id: string): Promise<void> => {
  const current = await getAccount(core, actor, actor.entity ?? '', id);
  const leaver = { ...(await withLink(core, current)), active: false, groups: [] };
  await matchHold(core, actor, leaver, current.active);
  await matchProfiles(core, actor, leaver);
  await askForCancellation(core, actor, leaver);
  await removeResource(core, actor, editableAccount, current);
});

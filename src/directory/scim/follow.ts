import type { Actor } from '../../audit/actor.js';
import type { Core } from '../../core.js';
import { entities, principals, profiles } from '../../records/collections.js';
import { isLive, isUser } from '../../records/people.js';
import { accountOf, keyOf, scimAccounts } from '../../records/scim.js';
import { areAlike, documentOf, isSameDocument } from '../../rules/person.js';
import { isNewAccess } from '../../rules/powers.js';
import { holderOf, type Principal } from '../../rules/principal.js';
import type { Account } from '../../rules/scim.js';
import { isClearingHouse } from '../kit/authority.js';
import { isSame } from '../kit/edit.js';
import { disown, isNamedAs, mainCodeOf, withLink } from './links.js';
import { matchProfiles } from './profiles.js';
import { noteOnAccount, saveAccount } from './records.js';
import { matchHold } from './stop.js';

// The accounts of an entity's directory keep up with what is done here, by whatever route.

/** The active ones first, since someone who was hired again may have an old account too. */
async function unlinkedUnder(core: Core, key: string): Promise<Account[]> {
  const { items } = await core.store.page(scimAccounts, 'search', { key }, ({ person }) => !person);
  return items.toSorted((a, b) => Number(b.active) - Number(a.active));
}

/** Someone whom the directory named first, and perhaps deactivated, is linked as soon as they can be recognized. */
async function linkRecognized(core: Core, actor: Actor, code: Principal, isNew: boolean): Promise<void> {
  const holder = holderOf(code);
  const keys = [
    ...(holder ? [keyOf(code.entity, 'document', documentOf(holder))] : []),
    keyOf(code.entity, 'formerPerson', code.person ?? ''),
    ...(isUser(code) ? [keyOf(code.entity, 'email', code.email)] : []),
  ];
  for (const key of keys) {
    for (const account of await unlinkedUnder(core, key)) {
      const linked = await withLink(core, account);
      if (linked.person !== code.person) continue;
      await matchHold(core, actor, linked, true);
      const awaitsHandover =
        (isUser(code) && (code.credential ? isNew && code.credential.assigned : true)) || undefined;
      await saveAccount(core, actor, await matchProfiles(core, actor, { ...linked, awaitsHandover }));
      return;
    }
  }
}

async function catchUp(core: Core, actor: Actor, account: Account, code: Principal): Promise<void> {
  const next = await withLink(core, account);
  if (next.person !== account.person) {
    await matchHold(core, actor, next, true);
    await saveAccount(core, actor, await matchProfiles(core, actor, next));
    return;
  }
  if (isUser(code)) {
    if (next.pendingEmail === code.email) next.pendingEmail = undefined;
    // A profile that was taken by hand is the administrator's own if they give it again.
    next.granted &&= next.granted.filter((name) => code.profiles.includes(name));
  }
  await noteOnAccount(core, await matchProfiles(core, actor, next));
}

const addressOf = (code: Principal | undefined) => (code?.kind === 'user' ? code.email : undefined);
const liveAddressOf = (code: Principal | undefined) => (code && isLive(code) ? addressOf(code) : undefined);

/** An address that two users shared names the one who keeps it. The account may be the other's, so the name must agree. */
async function linkLastHolder(core: Core, actor: Actor, entity: string, address: string): Promise<void> {
  for (const account of await unlinkedUnder(core, keyOf(entity, 'email', address))) {
    const linked = await withLink(core, account);
    const code = await mainCodeOf(core, linked.person);
    if (!code || !isNamedAs(account, code)) continue;
    await matchHold(core, actor, linked, true);
    await saveAccount(core, actor, await matchProfiles(core, actor, linked));
  }
}

const bearsOnLink = (code: Principal | undefined) =>
  code && [code.person, isLive(code), code.role, code.profiles, addressOf(code)];

/** The Cámara only corrects. An entity that changes both the document and the name gives the code to another human. */
function passesToAnother(actor: Actor, account: Account, before: Principal | undefined, after: Principal): boolean {
  const [was, is] = [before && holderOf(before), holderOf(after)];
  if (!was || !is || before?.person !== after.person || isClearingHouse(actor)) return false;
  const isTheSameHuman = isSameDocument(was, is) || areAlike(was.name, is.name);
  return !isTheSameHuman && !isSameDocument(account.document, is) && !isNamedAs(account, after);
}

/** A conflict also ends when the entity's matrix, or a profile's function, changes. */
async function offerWithheld(core: Core, actor: Actor): Promise<void> {
  const affected = [
    ...core.store
      .changes(entities)
      .flatMap(({ before, after }) => (before && !isSame(before.conflicts, after?.conflicts) ? before.id : [])),
    ...core.store
      .changes(profiles)
      .flatMap(({ before, after }) => (before && before.function !== after?.function ? before.entity : [])),
  ];
  for (const entity of new Set(affected)) {
    for (const account of await core.store.list(scimAccounts, 'search', { key: `${entity}:inbox` }))
      if (account.withheld) await noteOnAccount(core, await matchProfiles(core, actor, account));
  }
}

/** Runs at the end of every change, before the guard, and of every term that its last day ends. */
export async function followInAccounts(core: Core, actor: Actor): Promise<void> {
  for (const { before, after } of core.store.changes(principals)) {
    if (!after || (!isNewAccess(before, after) && isSame(bearsOnLink(before), bearsOnLink(after)))) continue;
    if ((await core.store.count(scimAccounts, 'search', { key: after.entity, limit: 1 })) === 0) continue;
    for (const person of new Set([before?.person, after.person])) {
      const account = await accountOf(core, person);
      if (account && passesToAnother(actor, account, before, after)) await disown(core, actor, account);
      else if (account) await catchUp(core, actor, account, after);
    }
    const hasNewMarks = isNewAccess(before, after) || addressOf(before) !== addressOf(after);
    if (hasNewMarks && after.person && !(await accountOf(core, after.person)))
      await linkRecognized(core, actor, after, !before);
    const former = liveAddressOf(before);
    if (former && former !== liveAddressOf(after)) await linkLastHolder(core, actor, after.entity, former);
  }
  await offerWithheld(core, actor);
}

/** A newcomer leaves the inbox with the handover of their key. */
export async function noteHandover(core: Core, code: Principal): Promise<void> {
  const account = isUser(code) ? await accountOf(core, code.person) : undefined;
  if (account?.awaitsHandover) await noteOnAccount(core, { ...account, awaitsHandover: undefined });
}

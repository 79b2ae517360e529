import type { Actor } from '../../audit/actor.js';
import type { Core } from '../../core.js';
import { principals } from '../../records/collections.js';
import { isLive, isUser, liveCodesOf, personOf, personWith } from '../../records/people.js';
import { accountOf } from '../../records/scim.js';
import { areAlike } from '../../rules/person.js';
import { holderOf, type Principal } from '../../rules/principal.js';
import type { Account } from '../../rules/scim.js';
import { matchProfiles } from './profiles.js';
import { nameOf, saveAccount } from './records.js';

// Which person here an account of the entity's directory stands for.

/** A person's Portal user, or else their first terminal. */
export async function mainCodeOf(core: Core, person: string | undefined): Promise<Principal | undefined> {
  const codes = await liveCodesOf(core, person);
  return codes.find(isUser) ?? codes[0];
}

export const isNamedAs = (account: Account, code: Principal): boolean =>
  areAlike(nameOf(account) ?? '', holderOf(code)?.name ?? '');

/**
 * The one user of the entity who has the address. A leaver's mailbox passes to others, namesakes too, so it never names
 * someone whom the directory has stopped. Where it was a cancelled user's as well, the name must bear it out.
 */
async function matchByAddress(core: Core, account: Account): Promise<Principal | undefined> {
  const query = { key: `email:${account.email}`, prefix: account.entity, limit: 2 };
  const [only, another] = (await core.store.page(principals, 'search', query, isLive)).items;
  if (!only || another || only.holds?.some(({ kind }) => kind === 'directory')) return undefined;
  if (isNamedAs(account, only)) return only;
  // A document that nobody has may be mistyped. With another name too, it is another person's.
  if (account.document && nameOf(account)) return undefined;
  const earlier = await core.store.page(principals, 'search', query, ({ person }) => person !== only.person);
  return earlier.items.length > 0 ? undefined : only;
}

export const isRuledOut = ({ notPeople = [] }: Account, person: string | undefined): boolean =>
  notPeople.some((other) => other === person);

/** Whom the account's document names or, with none or an earlier holder's, whom it stood for before. */
export async function knownMatchOf(core: Core, account: Account) {
  const { entity, document, formerPerson } = account;
  const named = document && (await personWith(core, entity, document));
  return formerPerson && (!document || isRuledOut(account, named?.id)) ? personOf(core, formerPerson) : named;
}

/** An address says least of who someone is, so it never outweighs someone's document or an earlier link. */
async function matchOf(core: Core, account: Account): Promise<Principal | undefined> {
  const known = await knownMatchOf(core, account);
  if (known) return mainCodeOf(core, known.id);
  return account.email && !account.formerPerson ? matchByAddress(core, account) : undefined;
}

export const unlinked = (account: Account): Account => ({
  ...account,
  person: undefined,
  formerPerson: account.person ?? account.formerPerson,
  login: undefined,
  mapped: undefined,
  granted: undefined,
  withheld: undefined,
  pendingEmail: undefined,
  awaitsHandover: undefined,
});

export const linkedTo = (account: Account, { person, login }: Principal): Account => ({
  ...account,
  person,
  login,
  stoppedAs: person === (account.person ?? account.formerPerson) ? account.stoppedAs : undefined,
  formerPerson: undefined,
  notPeople: account.notPeople?.filter((other) => other !== person),
  setAside: undefined,
});

/** A link lasts while the person has access here, and a person has one. An account without a link looks for one. */
export async function withLink(core: Core, account: Account): Promise<Account> {
  const isFree = async ({ person }: Principal) => ((await accountOf(core, person))?.id ?? account.id) === account.id;
  const own = account.person ? await mainCodeOf(core, (await personOf(core, account.person)).id) : undefined;
  if (own && (await isFree(own))) return linkedTo(account, own);
  const match = await matchOf(core, account);
  const links = match && !isRuledOut(account, match.person) && (await isFree(match));
  return links ? linkedTo(unlinked(account), match) : unlinked(account);
}

/** Ends a link, and takes away the profiles that its groups gave. A hold stays until it is lifted. */
async function release(core: Core, actor: Actor, account: Account, next: Account): Promise<Account> {
  await matchProfiles(core, actor, { ...account, groups: [] });
  return saveAccount(core, actor, next);
}

/** The account is not that person's, and will not be matched to them again. */
export const disown = (core: Core, actor: Actor, account: Account): Promise<Account> =>
  release(core, actor, account, {
    ...unlinked(account),
    formerPerson: undefined,
    stoppedAs: undefined,
    notPeople: [account.notPeople ?? [], account.person ?? account.formerPerson ?? []].flat(),
  });

/** Someone who is hired again often gets a new account, while the directory keeps their old one deactivated. */
export async function makeRoomFor(core: Core, actor: Actor, successor: Account, code: Principal): Promise<void> {
  const earlier = await accountOf(core, code.person);
  if (successor.active && earlier?.active === false) await release(core, actor, earlier, unlinked(earlier));
}

import type { Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { allows } from '../directory/kit/authority.js';
import { mailTo } from '../directory/model/notices.js';
import { requirePower } from '../directory/people/principals.js';
import { updateUser, userPatch } from '../directory/people/users.js';
import { fold } from '../kernel/text.js';
import { activeSystemAdministrators, administratorsOf, portalUserOf } from '../records/people.js';
import type { PersonalData, User } from '../rules/principal.js';
import type { Account, Marks } from '../rules/scim.js';
import { newAddressMessage } from './messages.js';

// What the directory says of someone's name and e-mail address, carried to their user.

const FIRST_SURNAME = /^((?:(?:de|del|la|las|los|san|van|von) )*\S+) ?(.*)$/i;

/** SCIM has one family name where we keep two. What is already known of them settles where it splits. */
export function surnamesIn(familyName: string, known?: PersonalData): { firstSurname: string; secondSurname?: string } {
  const written = familyName.normalize('NFC').trim().replace(/\s+/g, ' ');
  const { firstSurname: first = '', secondSurname: second = '' } = known ?? {};
  if (first && fold(`${written} `).startsWith(fold(`${first} `)))
    return {
      firstSurname: written.slice(0, first.length),
      secondSurname: written.slice(first.length + 1) || undefined,
    };
  if (second && fold(written).endsWith(fold(` ${second}`)))
    return { firstSurname: written.slice(0, -second.length - 1), secondSurname: written.slice(-second.length) };
  const [, firstSurname = written, secondSurname] = FIRST_SURNAME.exec(written) ?? [];
  return { firstSurname, secondSurname: secondSurname || undefined };
}

/** Only a change is carried over. The name on record came with a document, and the directory's may be a shorter one. */
function newNames(user: User, before: Marks, { givenName, familyName }: Account): object {
  const givenNames = givenName === before.givenName ? undefined : givenName;
  if (!familyName || familyName === before.familyName) return { givenNames };
  const { firstSurname, secondSurname } = surnamesIn(familyName, user);
  const hadSecond = surnamesIn(before.familyName ?? '', user).secondSurname !== undefined;
  return { givenNames, firstSurname, secondSurname: secondSurname ?? (hadSecond ? null : undefined) };
}

/** `before` is the account as it stood with the same person, or nothing if it has just been linked. */
export async function matchDetails(
  core: Core,
  actor: Actor,
  before: Account | undefined,
  account: Account,
): Promise<Account> {
  const user = await portalUserOf(core, account.person);
  if (!user || !account.active) return account;
  const mayEdit = allows(() => requirePower(actor, 'details', user));
  const names = before && mayEdit ? newNames(user, before.stoppedAs ?? before, account) : undefined;
  // A name that would not be accepted here stays in the account alone.
  if (names && userPatch.safeParse(names).success) await updateUser(core, actor, user.login, names);

  const { email, emails } = account;
  if (before?.active && before.email === email) return account;
  // With no address sent, `email` is the directory's login, which is good for matching and may be no mailbox.
  if (email === undefined || email === user.email || emails.length === 0)
    return { ...account, pendingEmail: undefined };
  // Whoever reads that mailbox gets the codes and can replace the key.
  if (user.credential || !mayEdit) {
    if (before && before.pendingEmail !== email) {
      const approvers = mayEdit ? await administratorsOf(core, user.entity) : await activeSystemAdministrators(core);
      await core.store.add(...(await mailTo(core, approvers, newAddressMessage(core, account, user.login))));
    }
    return { ...account, pendingEmail: email };
  }
  await updateUser(core, actor, user.login, { email });
  return { ...account, pendingEmail: undefined };
}

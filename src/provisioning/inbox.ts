import { z } from 'zod';
import type { Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { inOneCommit, operation } from '../directory/change/change.js';
import { requireWithin, scopeOf } from '../directory/kit/authority.js';
import { email, login, person } from '../directory/kit/fields.js';
import { paging } from '../directory/kit/lists.js';
import type { WithKey } from '../directory/model/principals.js';
import { getPrincipal, requirePower } from '../directory/people/principals.js';
import { createUser, requireCreator } from '../directory/people/users.js';
import { disown, linkedTo, mainCodeOf, makeRoomFor } from '../directory/scim/links.js';
import { saveAccount } from '../directory/scim/records.js';
import { parseInput } from '../kernel/input.js';
import { conflict, invalidField } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import { ALL, principals } from '../records/collections.js';
import { entityOf } from '../records/lookup.js';
import { isLive, isUser, liveCodesOf } from '../records/people.js';
import { accountOf, keyOf, scimAccounts } from '../records/scim.js';
import { makeOrPropose } from '../requests/confirmations.js';
import { rolesOf } from '../rules/duties.js';
import type { Principal } from '../rules/principal.js';
import type { Account } from '../rules/scim.js';
import { carryOver, getAccount } from './accounts.js';

// What the directory leaves for the administrator to decide.

export const accountQuery = z.strictObject({
  show: z.enum(['inbox', 'unlinked']).optional().describe('Left out, every account.'),
  userName: z.string().max(300).optional(),
  ...paging,
});

export function listAccounts(core: Core, actor: Actor, entity: string, input: unknown) {
  requireWithin(actor, entity);
  const { show, userName, ...page } = parseInput(accountQuery, input);
  const key = userName ? keyOf(entity, 'userName', userName.trim()) : show ? `${entity}:${show}` : entity;
  return core.store.page(scimAccounts, 'search', { key, ...page });
}

/** The accounts that wait, in every entity that the actor may see. */
export async function waitingAccounts(core: Core, actor: Actor, limit: number, entity?: string) {
  const key = `${scopeOf(actor, entity) ?? ALL}:inbox`;
  const { items } = await core.store.page(scimAccounts, 'search', { key, limit });
  return { count: await core.store.count(scimAccounts, 'search', { key }), first: items };
}

export const notLinkedQuery = z.strictObject({ cursor: paging.cursor });

/** Whom the directory does not know of, and so would not stop: users, and first the holders of terminals alone. */
export async function usersNotLinked(core: Core, actor: Actor, entity: string, input: unknown = {}) {
  requireWithin(actor, entity);
  const { cursor } = parseInput(notLinkedQuery, input);
  const terminals = cursor ? [] : await core.store.list(principals, 'search', { key: 'terminal', prefix: entity });
  const users = await core.store.page(
    principals,
    'search',
    { key: 'user', prefix: entity, cursor, limit: 200 },
    isLive,
  );
  const items: Principal[] = [];
  for (const code of [...terminals, ...users.items]) {
    const standsForHolder = isUser(code) || (await mainCodeOf(core, code.person))?.id === code.id;
    if (standsForHolder && !(await accountOf(core, code.person))) items.push(code);
  }
  return { items, next: users.next };
}

function assertNotLinked({ userName, login: code }: Account): void {
  if (code === undefined) return;
  throw conflict(
    'already_linked',
    `${userName} ya tiene un vínculo con ${code}.`,
    `${userName} is already linked to ${code}.`,
  );
}

async function requirePowerToStop(core: Core, actor: Actor, person: string | undefined): Promise<void> {
  for (const code of await liveCodesOf(core, person)) requirePower(actor, 'pause', code);
}

async function link(core: Core, actor: Actor, before: Account, code: Principal, awaitsHandover?: true) {
  // From now on this account stops the person and lets them back in, and no other does.
  await requirePowerToStop(core, actor, code.person);
  await makeRoomFor(core, actor, before, code);
  const other = await accountOf(core, code.person);
  if (other) assertNotLinked(other);
  const linked = { ...linkedTo(before, code), awaitsHandover };
  // The administrator has just typed a newcomer's address, so the directory's is no news.
  return carryOver(core, actor, awaitsHandover ? linked : before, linked);
}

export const admissionInput = z.strictObject({ ...person, email });

/** Creates the newcomer's user, as an operator. They stay in the inbox until their key's handover is recorded. */
export const admitNewcomer = operation(
  async (core, actor, entity: string, id: string, input: unknown): Promise<WithKey> => {
    const account = await getAccount(core, actor, entity, id);
    requireCreator(actor, entity);
    assertNotLinked(account);
    if (!account.active) {
      throw conflict(
        'inactive_in_directory',
        'El directorio de la entidad tiene desactivada a esta persona.',
        'The entity’s directory has deactivated this person.',
      );
    }
    const [, role] = rolesOf[(await entityOf(core, account)).type];
    const created = await createUser(core, actor, { ...parseInput(admissionInput, input), entity, role });
    await link(core, actor, account, created.record, true);
    return { ...created, record: await getPrincipal(core, actor, created.record.login) };
  },
);

export const linkInput = z.strictObject({ login });

export const linkAccount = operation(async (core, actor, entity: string, id: string, input: unknown) => {
  const account = await getAccount(core, actor, entity, id);
  assertNotLinked(account);
  const named = await core.store.find(principals, 'login', parseInput(linkInput, input).login);
  const code = named?.entity === entity && isLive(named) ? await mainCodeOf(core, named.person) : undefined;
  if (code) return link(core, actor, account, code);
  throw invalidField(
    'login',
    text(
      `No es un usuario vigente de ${entity}, ni una terminal con titular.`,
      `It is not a current user of ${entity}, nor a terminal with a holder.`,
    ),
  );
});

/** Unlinking puts someone beyond the directory's reach, so only the Cámara does it to an administrator. */
export const requireUnlinker = (core: Core, actor: Actor, { person }: Account): Promise<void> =>
  requirePowerToStop(core, actor, person);

/** For a wrong match. */
export const unlinkAccount = operation(async (core, actor, entity: string, id: string) => {
  const account = await getAccount(core, actor, entity, id);
  await requireUnlinker(core, actor, account);
  return disown(core, actor, account);
});

/** Takes an account out of the inbox: a newcomer gets no access, a new address is declined, a conflict is left as it is. */
export const dismissAccount = operation(async (core, actor, entity: string, id: string) => {
  const account = await getAccount(core, actor, entity, id);
  if (!account.person) return saveAccount(core, actor, { ...account, setAside: true });
  if (account.pendingEmail) return saveAccount(core, actor, { ...account, pendingEmail: undefined });
  const { mapped = [], withheld = [] } = account;
  return saveAccount(core, actor, { ...account, mapped: [...mapped, ...withheld].sort(), withheld: undefined });
});

export const emailApprovalInput = z.strictObject({ email: email.describe('The address that waits, as it was read.') });

/** It is an edit like any other: the Cámara's for an administrator or an agent's user, and under four eyes if need be. */
export const approveEmail = (outer: Core, actor: Actor, entity: string, id: string, input: unknown) =>
  inOneCommit(outer, async (core) => {
    const { pendingEmail, login: target = '' } = await getAccount(core, actor, entity, id);
    if (parseInput(emailApprovalInput, input).email !== pendingEmail) {
      throw conflict(
        'address_not_waiting',
        'Ese no es el correo que espera aprobación. El directorio pudo cambiarlo otra vez.',
        'That is not the address that awaits approval. The directory may have changed it again.',
      );
    }
    return makeOrPropose(core, actor, 'confirm_user_change', { target, input: { email: pendingEmail } });
  });

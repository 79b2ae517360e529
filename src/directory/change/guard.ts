import { authorizeMachine } from '../../access/gate.js';
import type { Actor } from '../../audit/actor.js';
import type { Core } from '../../core.js';
import { conflict, forbidden } from '../../kernel/refusal.js';
import { text } from '../../kernel/text.js';
import { findApplication } from '../../records/built-in.js';
import { principals, profiles } from '../../records/collections.js';
import { entityOf, today } from '../../records/lookup.js';
import { activeSystemAdministrators, isUser, liveCodesOf, personOf, runningTerms } from '../../records/people.js';
import type { Effect } from '../../records/requests.js';
import { isConnection } from '../../records/scim.js';
import { accesses } from '../../records/third-parties.js';
import { documentOf, documentsOf } from '../../rules/person.js';
import { givesMore, hasAdminScope } from '../../rules/powers.js';
import { holderOf, type Principal } from '../../rules/principal.js';
import { isAdministrator, type Profile } from '../../rules/roles.js';
import { hasScimScope } from '../../rules/scim.js';
import { barOn } from '../../rules/standing.js';
import { forClearingHouse, isClearingHouse, ownRights } from '../kit/authority.js';
import { isSame } from '../kit/edit.js';
import { assertNobodyLetBackIn } from './bars.js';
import { savedIn, type Decided } from './decided.js';
import { assertDutiesSeparate } from './duties.js';
import { assertSecondPair } from './four-eyes.js';
import { guardSensitiveChange } from './recent-sign-in.js';

// The questions asked of every change to the directory, whichever route it took.

/** The request was let in a moment ago, and another change may have come first since. */
export async function assertActorStands(core: Core, actor: Actor): Promise<void> {
  const gone = () =>
    forbidden(
      text('Su acceso cambió mientras hacía esto.', 'Your access changed while you were doing this.'),
      'access_changed',
    );
  if (actor.type === 'application') {
    const application = await findApplication(core, actor.id);
    const isSameOwner = application?.entity === actor.entity;
    const hasScope = isConnection(actor) ? hasScimScope : hasAdminScope;
    if (!hasScope(application) || !isSameOwner || (await authorizeMachine(core, application)).denial) throw gone();
  } else if (actor.type === 'user' || actor.type === 'terminal') {
    const principal = await core.store.get(principals, actor.id ?? '');
    if (!principal?.credential || principal.role !== actor.role) throw gone();
    if (barOn(principal, await entityOf(core, principal), today(core))) throw gone();
  }
}

/** The people for whom the actor would be acting on themselves. An entity's application is its administrators' tool. */
async function selvesOf({ actor, was }: Decided): Promise<string[]> {
  if (actor.confirms !== undefined) return [];
  if (actor.type === 'application') return (await runningTerms(was, actor.entity)).map(({ person }) => person);
  const person = actor.id === undefined ? undefined : (await was.store.get(principals, actor.id))?.person;
  return person ? [person] : [];
}

/** It opens nothing that an administrator does not have already, so recording oneself as its holder is no gain. */
const isBareTerminal = async (core: Core, code: Principal): Promise<boolean> =>
  !isUser(code) &&
  !isAdministrator(code.role) &&
  code.profiles.length === 0 &&
  (await core.store.count(accesses, 'open', { key: code.login, limit: 1 })) === 0;

async function assertNoOwnGain(decided: Decided): Promise<void> {
  const { now, codes } = decided;
  for (const self of await selvesOf(decided)) {
    const documents = documentsOf(await personOf(now, self));
    const isOwn = (code: Principal) => {
      const holder = holderOf(code);
      return (
        code.person === self ||
        (code.entity === decided.actor.entity && holder && documents.includes(documentOf(holder)))
      );
    };
    for (const { before, after } of codes) {
      if (isOwn(after) && givesMore(before, after) && !(await isBareTerminal(now, after))) throw ownRights();
    }

    const own = await liveCodesOf(now, self);
    const isHeld = ({ entity, name }: Profile) =>
      own.some((code) => code.entity === entity && code.profiles.includes(name));
    if (savedIn(now, profiles).some(({ after }) => isHeld(after))) {
      throw forbidden(
        text('Nadie edita un perfil que tiene asignado.', 'Nobody edits a profile that they hold.'),
        'own_rights',
      );
    }
    const given = savedIn(now, accesses).flatMap(({ before, after }) =>
      after.operators.filter((login) => !before?.operators.includes(login)),
    );
    if (own.some(({ login }) => given.includes(login))) throw ownRights();
  }
}

/** An entity reaches its administrators' access only by a request or by its directory, either of which may stop it. */
function assertAdministratorsUntouched({ codes }: Decided): void {
  // Any edit writes down a dormancy whose day has come.
  const placed = (code: Principal | undefined) =>
    code?.holds?.filter(({ owner, kind }) => owner !== 'decision' && kind !== 'dormancy') ?? [];
  const touches = ({ before, after }: Decided['codes'][number]) => {
    // Any edit may show whom a deactivated account stands for, and the directory's hold then follows.
    const wasHeld = placed(before).some(({ kind }) => kind === 'directory');
    const placedNow = placed(after).filter(({ kind }) => wasHeld || kind !== 'directory');
    return isAdministrator(after.role) && (givesMore(before, after) || !isSame(placed(before), placedNow));
  };
  if (codes.some(touches)) throw forClearingHouse();
}

/** The one thing that an entity's directory does to its administrators is to say whether they still work there. */
function withoutDirectoryHolds(decided: Decided): Decided {
  const bare = (code: Principal) => ({ ...code, holds: code.holds?.filter(({ kind }) => kind !== 'directory') });
  const codes = decided.codes.map(({ before, after }) => ({ before: before && bare(before), after: bare(after) }));
  return { ...decided, codes };
}

async function assertAdministratorRemains({ now, codes }: Decided): Promise<void> {
  const removesOne = codes.some(
    ({ before, after }) => before?.role === 'system_admin' && before.state === 'active' && after.state !== 'active',
  );
  if (!removesOne || (await activeSystemAdministrators(now)).length > 0) return;
  throw conflict(
    'last_administrator',
    'No se puede retirar al último Administrador del Sistema activo.',
    'The last active system administrator cannot be removed.',
  );
}

/** A new sign-in and four eyes come last, so that neither is asked for what would be refused anyway. */
export async function guard(decided: Decided, approved?: Effect[]): Promise<void> {
  const asEntity = isConnection(decided.actor) ? withoutDirectoryHolds(decided) : decided;
  await assertNoOwnGain(asEntity);
  if (!isClearingHouse(decided.actor)) {
    assertAdministratorsUntouched(asEntity);
    await assertNobodyLetBackIn(decided);
  }
  await assertDutiesSeparate(decided);
  await assertAdministratorRemains(decided);
  guardSensitiveChange(decided);
  await assertSecondPair(decided, approved);
}

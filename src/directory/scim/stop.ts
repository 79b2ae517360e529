import type { Actor } from '../../audit/actor.js';
import type { Core } from '../../core.js';
import { newId } from '../../kernel/ids.js';
import type { Message } from '../../mail/message.js';
import { activeSystemAdministrators, administratorsOf, holdsOn, liveCodesOf } from '../../records/people.js';
import { isConnection, ownConnections } from '../../records/scim.js';
import { isAdministrator } from '../../rules/roles.js';
import type { Account } from '../../rules/scim.js';
import { authorOf } from '../kit/authority.js';
import { liftHolds, saveHold } from '../model/holds.js';
import { mailTo } from '../model/notices.js';
import { administratorBackMessage, administratorLeftMessage } from './messages.js';

export const directoryHoldsOn = async (core: Core, person: string | undefined) =>
  (await holdsOn(core, person)).filter(({ kind }) => kind === 'directory');

/** The Cámara, and whoever else administers the entity. */
async function tell(core: Core, entity: string, message: Message): Promise<void> {
  const told = [...(await activeSystemAdministrators(core)), ...(await administratorsOf(core, entity))];
  await core.store.add(...(await mailTo(core, told, message)));
}

/**
 * Under four eyes an administrator comes back only through two people. And whoever set a connection up has seen its
 * credential, so through that one an administrator who was dismissed could let themselves back in.
 */
const mayRestoreAdministrator = async (core: Core, actor: Actor): Promise<boolean> =>
  isConnection(actor) && !core.policy.directory.fourEyes && !(await core.store.get(ownConnections, actor.id ?? ''));

/** Places or lifts the directory's hold on the account's person, and no other. `isNews` is false for a repeat. */
export async function matchHold(core: Core, actor: Actor, account: Account, isNews: boolean): Promise<void> {
  const { entity, person, active } = account;
  const placed = await directoryHoldsOn(core, person);
  if (person === undefined || (active && placed.length === 0)) return;
  const office = (await liveCodesOf(core, person)).filter(({ role }) => isAdministrator(role));
  const administrator = office.find(({ kind }) => kind === 'user') ?? office[0];
  if (!active) {
    const placement = { entity, person, placedBy: authorOf(actor), since: core.clock.now() };
    if (placed.length === 0)
      await saveHold(core, actor, { id: newId(), kind: 'directory', owner: 'directory', ...placement });
    // An administrator whose return awaits the Cámara is still held, and the last that it heard was that they are back.
    if (administrator && (isNews || placed.length === 0))
      await tell(core, entity, administratorLeftMessage(core, administrator));
    return;
  }
  const lifts = !administrator || (isNews && (await mayRestoreAdministrator(core, actor)));
  if (lifts) await liftHolds(core, actor, placed);
  if (administrator && isNews) await tell(core, entity, administratorBackMessage(core, administrator, lifts));
}

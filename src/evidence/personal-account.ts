import { auditKinds, describeKind } from '../audit/kinds.js';
import { recordsUnder } from '../audit/read.js';
import { sealPending } from '../audit/sealer.js';
import type { Core } from '../core.js';
import type { Locale } from '../kernel/text.js';
import { accountOf, groupsOf, keyOf, scimAccounts } from '../records/scim.js';
import { documentsOf, type Person } from '../rules/person.js';
import type { Account } from '../rules/scim.js';
import { timeOf } from './history.js';
import { isDuring, type Tenure } from './personal-activity.js';

// What an entity's own directory has sent of one person, over SCIM.

/** Their manager is someone else. */
async function describeAccount(core: Core, account: Account): Promise<object> {
  const sent = JSON.parse(account.sent, (name, value: unknown) => (name === 'manager' ? undefined : value)) as object;
  return { ...sent, groups: (await groupsOf(core, account)).map(({ displayName }) => displayName) };
}

/** Those that were theirs or bear their document, and stand for nobody, as after they left and were hired again. */
async function unlinkedAccounts({ store }: Core, person: Person): Promise<Account[]> {
  const keys = [
    keyOf(person.entity, 'formerPerson', person.id),
    ...documentsOf(person).map((document) => keyOf(person.entity, 'document', document)),
  ];
  const found = (await Promise.all(keys.map((key) => store.list(scimAccounts, 'search', { key })))).flat();
  return [...new Map(found.map((account) => [account.id, account])).values()].filter(
    (account) => !account.person && !account.notPeople?.includes(person.id),
  );
}

/** An account may have stood for someone else before or since, so each side of a change is given only if it was theirs. */
async function accountHistory(core: Core, tenures: Tenure[], locale: Locale) {
  await sealPending(core);
  const entries = [];
  for (const kind of auditKinds.filter((known) => known.startsWith('scim_user.'))) {
    for await (const record of recordsUnder(core, `kind:${kind}`)) {
      const [before, after] = [record.event.before, record.event.after].map((side?: { login?: string }) =>
        tenures.some((tenure) => tenure.code.login === side?.login && isDuring(tenure, timeOf(record)))
          ? side
          : undefined,
      );
      const { id, time, actor } = record.event;
      if (before ?? after)
        entries.push({ id, time, kind, what: describeKind(kind)[locale], by: actor.name, before, after });
    }
  }
  return entries.sort((a, b) => (a.id < b.id ? 1 : -1));
}

export async function directoryDataOf(core: Core, person: Person, tenures: Tenure[], locale: Locale) {
  const [account, others] = [await accountOf(core, person.id), await unlinkedAccounts(core, person)];
  return {
    directoryAccount: account && (await describeAccount(core, account)),
    otherDirectoryAccounts: await Promise.all(others.map((other) => describeAccount(core, other))),
    directoryActivity: await accountHistory(core, tenures, locale),
  };
}

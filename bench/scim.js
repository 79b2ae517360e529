import { randomUUID } from 'node:crypto';
import { commandActor } from '../dist/audit/actor.js';
import { applyDirectory } from '../dist/directory/files/apply.js';
import { scimAccounts } from '../dist/records/scim.js';
import { claimsIn } from '../dist/scim/user-claims.js';
import { newRow } from '../dist/store/collection.js';
import { scimWith, workEmail } from '../test/scim/support.js';
import { ADMIN_API } from '../test/support/admin-api.js';
import { connect } from '../test/support/application.js';
import { applicationOf } from '../test/support/directory.js';
import { closedLoop, inTurns, medianRound, ratios } from './measure.js';
import { sized } from './options.js';
import { startServe, using } from './servers.js';

const ACCOUNTS = sized({ full: 100_000, tiny: 2500 });
// All the rounds together stay under a connection's default limit of calls.
const CALLS = { count: sized({ full: 30, tiny: 2 }) };
const BATCH = 2000;

const userAt = (number) => ({
  userName: `cuenta${number}`,
  externalId: `id-${number}`,
  name: { givenName: 'Ana', familyName: 'Acosta' },
  ...workEmail(`cuenta${number}@example.com`),
});

/** A server where M001's directory has sent `size` accounts, which are written straight into the store. */
async function startWithAccounts(size) {
  const serve = await startServe({ users: 2, records: 0 });
  const apis = [{ resource: ADMIN_API, scopes: ['scim'] }];
  const application = applicationOf.machine('entra', { entity: 'M001', apis });
  await applyDirectory(serve.core, commandActor('bench'), { applications: [application] });
  const common = { entity: 'M001', groups: [], createdAt: Date.now(), modifiedAt: Date.now(), revision: 1 };
  for (let from = 1; from <= size; from += BATCH) {
    const serials = Array.from({ length: Math.min(BATCH, size + 1 - from) }, (_, offset) => from + offset);
    const accounts = serials.map((serial) => ({ ...claimsIn(userAt(serial)), ...common, id: randomUUID(), serial }));
    await serve.core.store.add(...accounts.map((account) => newRow(scimAccounts, account)));
  }
  const { ownToken } = await connect(serve.core.issuer, application);
  return { ...serve, size, ownToken };
}

async function listing(count, reply) {
  const { body } = await reply;
  if (body.Resources?.length !== count) throw new Error(`unexpected reply: ${JSON.stringify(body).slice(0, 200)}`);
}

const filters = [
  (number) => `userName eq "cuenta${number}"`,
  (number) => `externalId eq "id-${number}"`,
  (number) => `emails[type eq "work"].value eq "cuenta${number}@example.com"`,
];

const scimWork = {
  'SCIM look-up': (scim, size, turn) => listing(1, scim.find(filters[turn % 3](1 + ((turn * 7919) % size)))),
  'SCIM page of 200, near the end': (scim, size) => listing(200, scim(`GET /Users?startIndex=${size - 220}&count=200`)),
  'SCIM creation': (scim, size, turn) => scim.user(userAt(size + 1 + turn)),
};

export const scim = (report) =>
  using([() => startWithAccounts(ACCOUNTS / 10), () => startWithAccounts(ACCOUNTS)], async (...servers) => {
    for (const [work, call] of Object.entries(scimWork)) {
      const contenders = [];
      for (const server of servers) {
        const client = scimWith(server.core, (await server.ownToken()).access_token);
        let turn = 0;
        contenders.push(() => closedLoop(server, [() => call(client, server.size, turn++)], CALLS));
      }
      const [tenth, full] = await inTurns(contenders);
      report.row(`${work}, among ${ACCOUNTS.toLocaleString('en')} accounts`, medianRound(full, 'p50'));
      report.target(
        `${work} at ten times the accounts`,
        ratios(full, tenth, 'p50'),
        { atMost: 1.3 },
        '× the median time',
      );
    }
  });

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { readSettings } from '../../dist/server/settings.js';
import { isSignedIn, phoneWith, tryFactor } from '../factors/phone.js';
import { scimWith } from '../scim/support.js';
import { apiWith } from '../support/admin-api.js';
import { run } from '../support/command.js';
import { applicationOf } from '../support/directory.js';
import { keptStore } from '../support/kept-stores.js';
import { onEachStore, onStore, sqlite } from '../support/stores.js';
import { onTheDayOfTheFixtures } from '../support/system.js';
import { viaGateway } from '../support/terminals.js';

const { held, unzipped, putSqliteStore, restoreInto, useOpened } = keptStore('v2');

/** An answer without the fields that the recorded one lacks, since a later release may add some. */
function cutTo(recorded, answer) {
  if ([recorded, answer].some((value) => typeof value !== 'object' || value === null)) return answer;
  if (Array.isArray(answer)) return answer.map((item, position) => cutTo(recorded[position], item));
  return Object.fromEntries(Object.keys(recorded).map((name) => [name, cutTo(recorded[name], answer[name])]));
}

function opensWhole(store, putInPlace, { hasSignIns } = {}) {
  const world = useOpened({
    store,
    policy: held.policy,
    applications: [applicationOf.machine('reader')],
    putInPlace(starting) {
      starting.clock.set(held.stoppedAt);
      return putInPlace(starting);
    },
  });
  const getsPastPassword = async (person) => (await world.tryPassword(person)).step === 'code';

  it('answers about the directory, the reviews and the past as it did', async () => {
    const api = apiWith(world, (await world.apps.reader.ownToken()).access_token);
    for (const [path, recorded] of Object.entries(JSON.parse(unzipped('answers.json.gz'))))
      expect(cutTo(recorded, (await api(`GET ${path}`)).body), path).to.deep.equal(recorded);
  });

  if (hasSignIns)
    it('keeps open sign-ins', async () => {
      const tokens = await onTheDayOfTheFixtures(() => world.apps.portal.refresh(held.operator), held.madeAt);
      expect(tokens.claims().sub).to.equal(held.operator.claims.sub);
    });

  it('keeps passwords, claims, factors and terminals', async () => {
    expect((await world.signIn(held.operator)).tokens.claims()).to.deep.include(held.operator.claims);
    const phone = phoneWith(world, held.enrolled.authenticatorKey);
    expect(isSignedIn(await tryFactor(world, held.enrolled, phone.next()))).to.equal(true);
    expect((await viaGateway(world, held.terminal)).access_token).to.be.a('string');
  });

  it('keeps each stop until its own cause ends', async () => {
    for (const name of ['locked', 'paused', 'left']) expect(await getsPastPassword(held[name]), name).to.equal(false);
    await scimWith(world, held.scimToken).setActive({ id: held.left.account, meta: { resourceType: 'User' } }, true);
    world.clock.advance({ days: 2 });
    for (const name of ['paused', 'left']) expect(await getsPastPassword(held[name]), name).to.equal(true);
    expect(await getsPastPassword(held.locked)).to.equal(false);
  });

  it('keeps a pruned and stamped trail that verifies, as does an earlier export', async () => {
    expect((await world.events()).length).to.be.above(held.events);
    expect(await run(['audit', 'verify'], world.env)).to.include({ code: 0 });
    const [exported, key] = ['export.jsonl', 'key.json'].map((name) => join(world.folder, name));
    writeFileSync(exported, unzipped('export.jsonl.gz'));
    writeFileSync(key, (await run(['audit', 'public-key'], world.env)).stdout);
    expect(await run(['audit', 'verify', exported, '--key', key])).to.include({ code: 0 });
  });
}

onStore(sqlite, 'a store of format 2', (store) =>
  opensWhole(store, ({ folder }) => putSqliteStore(folder), { hasSignIns: true }),
);

onEachStore('a backup of format 2', (store) =>
  opensWhole(store, ({ env, clock }) => restoreInto(readSettings(env).databaseUrl, clock)),
);

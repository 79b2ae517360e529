import { expect } from 'chai';
import { isSignedIn, phoneWith, tryFactor } from '../factors/phone.js';
import { ADMIN_API, apiWith } from '../support/admin-api.js';
import { run } from '../support/command.js';
import { applicationOf } from '../support/directory.js';
import { keptStore } from '../support/kept-stores.js';
import { onEachStore, sqlite } from '../support/stores.js';
import { onTheDayOfTheFixtures } from '../support/system.js';
import { viaGateway } from '../support/terminals.js';

const { held, backup, putSqliteStore, useOpened } = keptStore('v1');
const applications = [applicationOf.interactive('tool', 'Herramienta', { apis: [ADMIN_API] })];

function opensWhole(store, putInPlace) {
  const world = useOpened({ store, applications, putInPlace });

  it('keeps passwords, claims, factors, locks and terminals', async () => {
    expect((await world.signIn(held.operator)).tokens.claims()).to.deep.include(held.operator.claims);
    const phone = phoneWith(world, held.enrolled.authenticatorKey);
    expect(isSignedIn(await tryFactor(world, held.enrolled, phone.next()))).to.equal(true);
    expect((await world.tryPassword(held.locked)).notice).to.equal('invalid_credentials');
    expect((await world.events(held.locked.username)).at(-1).reason).to.equal('key_locked');
    expect((await viaGateway(world, held.terminal)).access_token).to.be.a('string');
  });

  it('keeps an open request, and an audit log that verifies', async () => {
    const { agent } = await world.signIn(held.administrator);
    const api = apiWith(world, (await world.apps.tool.tokensFor(agent, { scope: 'openid admin' })).access_token);
    expect((await api('GET /requests?state=open')).body.items.map(({ id }) => id)).to.include(held.request);
    expect((await api('GET /search?q=miembro+m002')).body.items.map(({ id }) => id)).to.deep.equal(['M002']);
    expect((await api('GET /search?q=herramienta')).body.items.map(({ id }) => id)).to.deep.equal(['tool']);
    expect(
      (await api(`GET /users/${held.locked.username}/attempts`)).body.items.map(({ reason }) => reason),
    ).to.include('wrong_password');
    expect((await world.events()).length).to.be.above(held.events);
    expect(await run(['audit', 'verify'], world.env)).to.include({ code: 0 });
  });
  return world;
}

describe('a SQLite store of format 1', () => {
  const world = opensWhole(sqlite, ({ folder }) => putSqliteStore(folder));

  it('keeps open sign-ins', async () => {
    const tokens = await onTheDayOfTheFixtures(() => world.apps.portal.refresh(held.operator));
    expect(tokens.claims().sub).to.equal(held.operator.claims.sub);
  });
});

onEachStore('a backup of format 1', (store) => {
  opensWhole(store, async ({ env }) => expect(await run(['restore', backup], env)).to.include({ code: 0 }));
});

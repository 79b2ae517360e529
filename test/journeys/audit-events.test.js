import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { rejection } from '../support/system.js';
import { expect } from 'chai';
import { onEachStore } from '../support/stores.js';
import { useWorld } from '../support/world.js';

onEachStore('audit events', (store) => {
  const world = useWorld({ store });

  it('lets no code or token leave when its record cannot be written', async () => {
    const { agent, tokens } = await world.signedInPerson();
    const { portal, batch } = world.apps;
    const { backend } = world.core.store;
    const { insert } = backend;
    backend.insert = (row, companions) =>
      row.collection === 'audit' ? Promise.reject(new Error('disk full')) : insert.call(backend, row, companions);
    try {
      expect((await portal.open(agent)).page).to.include({ status: 500, location: undefined });
      for (const ask of [() => portal.refresh(tokens), () => batch.ownToken()])
        expect((await rejection(ask())).cause.status).to.equal(500);
    } finally {
      backend.insert = insert;
    }
  });

  it('records a reused refresh token and the end of its grant', async () => {
    const { username, tokens } = await world.signedInPerson();
    await world.apps.portal.refresh(tokens);
    await rejection(world.apps.portal.refresh(tokens));
    expect((await world.events(username)).map(({ kind }) => kind)).to.include.members([
      'token.refused',
      'grant.revoked',
    ]);
  });

  it('records a sign-in, and none of its secrets', async () => {
    const person = await world.newPerson();
    const assigned = person.password;
    const { tokens } = await world.signIn(person);
    const events = await world.events(person.username);
    expect(events.map(({ kind }) => kind)).to.include.members([
      'user.created',
      'sign_in.code_requested',
      'key.changed',
      'sign_in.completed',
      'authorization.granted',
      'token.issued',
    ]);
    const files = readdirSync(world.folder)
      .filter((name) => name.startsWith('crcc.sqlite'))
      .map((name) => readFileSync(join(world.folder, name), 'latin1'));
    const written = JSON.stringify([await world.events(), world.logLines, ...files]);
    for (const secret of [assigned, person.password, tokens.access_token, tokens.refresh_token, tokens.id_token])
      expect(written).to.not.include(secret);
  });
});

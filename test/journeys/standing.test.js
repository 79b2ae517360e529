import { expect } from 'chai';
import { onEachStore } from '../support/stores.js';
import { useWorld } from '../support/world.js';
import { block, cancel, unblock } from '../../dist/directory/principals.js';
import { applicationOf, member } from '../support/directory.js';
import { rejection } from '../support/system.js';
import { cli } from '../support/world.js';

onEachStore('standing', (store) => {
  const world = useWorld({ store });
  const status =
    (value) =>
    ({ entity }) =>
      world.apply({ entities: [{ code: entity, status: value }] });
  const refused = async (promise) => expect((await rejection(promise)).error).to.equal('invalid_grant');
  async function lock({ username }) {
    for (const password of ['a', 'b', 'c']) await world.tryPassword({ username, password });
  }
  const falls = [
    ['expired', () => world.clock.advance({ seconds: 20 })],
    ['locked', lock],
    [
      'blocked',
      ({ username }) => block(world.core, cli, username),
      ({ username }) => unblock(world.core, cli, username),
    ],
    ['cancelled', ({ username }) => cancel(world.core, cli, username, { ground: 'security' })],
    ['of a suspended entity', status('S'), status('A')],
    ['of an excluded entity', status('B')],
  ];
  falls.forEach(([name, fall, restore], index) =>
    it(`gives nothing to someone ${name}`, async () => {
      const { portal } = world.apps;
      const entity = `M10${index}`;
      await world.apply({ entities: [member(entity)] });
      const person = await world.signedInPerson({ entity });
      if (name === 'expired') world.clock.set('2026-04-08T23:59:50-05:00');
      const { agent, tokens } = await world.signIn(person);
      const jwt = await portal.tokensFor(agent, { scope: 'openid operations:read' });
      const { page, redeem } = await portal.open(agent);
      for (const change of [fall, restore].filter(Boolean)) {
        await change(person);
        await refused(redeem(page));
        await refused(portal.refresh(tokens));
        for (const each of [tokens, jwt]) expect((await rejection(portal.userinfo(each))).status).to.equal(401);
        expect(await portal.introspect(tokens.access_token)).to.deep.equal({ active: false });
        expect((await portal.open(agent, { prompt: 'none' })).page.location.searchParams.get('error')).to.equal(
          'login_required',
        );
        expect((await portal.open(agent)).page.step).to.equal('password');
      }
    }),
  );

  it('stops the machine of a suspended entity', async () => {
    await world.apply({
      entities: [member('M200')],
      applications: [applicationOf.machine('robot', { entity: 'M200' })],
    });
    await status('S')({ entity: 'M200' });
    expect((await rejection(world.apps.robot.ownToken())).error).to.equal('unauthorized_client');
  });

  it('recomputes claims, so that status T turns A on its start date', async () => {
    world.clock.set('2026-05-04T23:55:00-05:00');
    await world.apply({
      entities: [member('M201', { status: 'T', segments: [{ code: 'DF', startsOn: '2026-05-05' }] })],
    });
    const { tokens } = await world.signedInPerson({ entity: 'M201' });
    expect(tokens.claims()).to.deep.include({ entity_status: 'T', segments: [], permissions: {} });
    world.clock.advance({ minutes: 5 });
    expect((await world.apps.portal.refresh(tokens)).claims()).to.deep.include({
      entity_status: 'A',
      segments: ['DF'],
    });
  });

  it('ends after 12 hours however busy', async () => {
    let { tokens } = await world.signedInPerson();
    for (let turn = 0; turn < 24; turn++) {
      world.clock.advance({ minutes: 29 });
      tokens = await world.apps.portal.refresh(tokens);
    }
    world.clock.advance({ minutes: 24 });
    await refused(world.apps.portal.refresh(tokens));
  });

  it('ends after 30 idle minutes, or sooner in a stricter segment', async () => {
    await world.apply({
      segments: [{ code: 'DF', policy: { idleMinutes: 5 } }],
      applications: [applicationOf.interactive('strict', 'Strict', { segment: 'DF' })],
    });
    const { agent, tokens } = await world.signedInPerson();
    const strict = await world.apps.strict.tokensFor(agent);
    world.clock.advance({ minutes: 5 });
    await refused(world.apps.strict.refresh(strict));
    const next = await world.apps.portal.refresh(tokens);
    world.clock.advance({ minutes: 30 });
    await refused(world.apps.portal.refresh(next));
  });
});

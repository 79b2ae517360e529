import { once } from 'node:events';
import { request } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { Oidc } from '../../dist/oidc/oidc.js';
import { createApp } from '../../dist/server/app.js';
import { listen } from '../../dist/server/listen.js';
import { RightOfWay } from '../../dist/server/right-of-way.js';
import { freePort } from '../support/system.js';
import { useWorld } from '../support/world.js';

describe('the right of way of tokens', () => {
  let reading, readings, way, started;
  beforeEach(() => {
    [reading, readings, started] = [{ now: 0, idle: 0 }, 0, []];
    way = new RightOfWay(() => {
      readings += 1;
      return { ...reading };
    });
  });

  const askFor = (...pages) => pages.forEach((page) => way.giveWay(async () => started.push(page)));

  function beginToken() {
    let end;
    const ended = way.runUrgent(() => new Promise((...settle) => (end = settle))).catch(() => undefined);
    return { succeed: () => (end[0](), ended), fail: () => (end[1](new Error('down')), ended) };
  }

  async function startedAfterTwoLooks() {
    for (const until = readings + 2; readings < until;) await nextTurn();
    return started;
  }

  it('delays nothing while no token is under way', () => {
    askFor('a', 'b');
    expect(started).to.eql(['a', 'b']);
  });

  it('starts one page for each free moment, and one in 10 ms without any', async () => {
    const token = beginToken();
    askFor('a', 'b', 'c', 'd');
    expect(await startedAfterTwoLooks()).to.eql([]);
    reading = { now: 1, idle: 1 };
    expect(await startedAfterTwoLooks()).to.eql(['a']);
    reading = { now: 11, idle: 1 };
    expect(await startedAfterTwoLooks()).to.eql(['a', 'b']);
    await token.succeed();
    expect(await startedAfterTwoLooks()).to.eql(['a', 'b', 'c', 'd']);
  });

  it('starts every page that has waited half a second, however busy the loop is', async () => {
    const token = beginToken();
    askFor('a', 'b', 'c');
    reading = { now: 5, idle: 0 };
    askFor('d');
    reading = { now: 500, idle: 0 };
    expect(await startedAfterTwoLooks()).to.eql(['a', 'b', 'c']);
    await token.succeed();
    while (started.length < 4) await nextTurn();
  });

  it('keeps the order of pages, and is over even if the token fails', async () => {
    const token = beginToken();
    askFor('a');
    await token.fail();
    askFor('b');
    expect(await startedAfterTwoLooks()).to.eql(['a', 'b']);
  });

  describe('on the server', () => {
    const world = useWorld();

    it('serves pages beside a token request whose body never ends', async () => {
      const headers = {
        'content-type': 'application/x-www-form-urlencoded',
        'content-length': 100,
        expect: '100-continue',
      };
      const stuck = request(`${world.issuer}/token`, { method: 'POST', headers }).on('error', () => undefined);
      await once(stuck, 'continue');
      const pages = await Promise.all(Array.from({ length: 20 }, () => fetch(`${world.issuer}/forgot-password`)));
      stuck.destroy();
      expect(pages.map(({ status }) => status)).to.eql(Array(20).fill(200));
    });

    it('holds back pages alone, and no call that stops access or checks it', async () => {
      const { core } = world;
      const app = createApp({ core, oidc: await Oidc.start(core) }, { trustedProxies: [] }, undefined, way);
      const port = await freePort();
      const listener = await listen(app, '127.0.0.1', port, 'CRCC_PORT');
      const statusOf = async (call) => {
        const [method, path] = call.split(' ');
        return (await fetch(`http://127.0.0.1:${port}${path}`, { method, redirect: 'manual' })).status;
      };
      const calls = {
        'POST /token/revocation': 400,
        'POST /token/introspection': 400,
        'POST /protocol/openid-connect/revoke': 400,
        'POST /request': 400,
        'GET /me': 401,
        'GET /jwks': 200,
        'GET /.well-known/openid-configuration': 200,
        'GET /session/end?client_id=nobody': 400,
        'POST /api/v1/users/M001JPEREZ/block': 401,
        'PATCH /scim/v2/Users/1': 401,
      };
      const token = beginToken();
      const page = statusOf('GET /forgot-password').finally(() => started.push('page'));
      try {
        for (const [call, status] of Object.entries(calls)) expect(await statusOf(call), call).to.equal(status);
        expect(started).to.eql([]);
      } finally {
        await token.succeed();
        await page.finally(() => listener.close());
      }
      expect(await page).to.equal(200);
    });

    it('still moves a browser that authorizes at another name of loopback to the issuer’s', async () => {
      const headers = { host: `127.0.0.1:${new URL(world.issuer).port}`, 'sec-fetch-dest': 'document' };
      const [reply] = await once(request(`${world.issuer}/auth?client_id=portal`, { headers }).end(), 'response');
      expect(reply.resume().headers.location).to.equal(`${world.issuer}/auth?client_id=portal`);
    });
  });
});

import { randomUUID } from 'node:crypto';
import { signIns as signInRecords } from '../dist/access/sign-ins.js';
import { principals } from '../dist/records/collections.js';
import { fastArgon2 } from '../dist/keys/argon2.js';
import { newRow } from '../dist/store/collection.js';
import { Refused } from './client.js';
import { closedLoop, inTurns, medianRound, memoryOf, openLoop, ratios } from './measure.js';
import { isQuick, SECONDS, sized } from './options.js';
import { scim } from './scim.js';
import { PASSWORD } from './seed.js';
import { startBare, startServe, using } from './servers.js';
import { stored } from './stored.js';
import { trail } from './trail.js';

const CLIENTS = sized({ full: 32, tiny: 4 });
const WARM_UP = { seconds: sized({ full: 15, quick: 2, tiny: 0.1 }) };
const SMALL = { users: sized({ full: 2000, tiny: 100 }), records: 0 };
const BOTH_STORES = [false, true].map((isPostgres) => () => startServe({ ...SMALL, isPostgres }));

const times = (count, make) => Array.from({ length: count }, make);

/** The least share of the bare rate on SQLite, of SQLite's rate on PostgreSQL, and one client's work. */
const tokenWork = {
  'Client credentials, JWT': [0.75, 0.72, (server) => server.party.ownToken],
  'Refresh with rotation': [
    0.65,
    0.6,
    async ({ party, signIn }) => {
      let { tokens } = await signIn();
      return async () => (tokens = await party.refresh(tokens));
    },
  ],
  'Single sign-on into a second application': [
    0.65,
    0.6,
    async ({ party, signIn }) => {
      const { browser } = await signIn();
      return () => party.authorize(browser, 'reports');
    },
  ],
};

const tokens = (report) =>
  using([...BOTH_STORES, startBare], async (...servers) => {
    for (const [work, [ofBare, ofSqlite, prepare]] of Object.entries(tokenWork)) {
      const contenders = [];
      for (const server of servers) {
        const workers = await Promise.all(times(CLIENTS, () => prepare(server)));
        await closedLoop({ pid: server.pid }, workers, WARM_UP);
        contenders.push(() => closedLoop(server, workers, { seconds: SECONDS }));
      }
      const [sqlite, postgres, bare] = await inTurns(contenders);
      for (const [name, rounds] of Object.entries({ SQLite: sqlite, PostgreSQL: postgres, 'bare provider': bare }))
        report.row(`${work}: ${name}`, medianRound(rounds, 'rate'));
      report.target(`${work}, on SQLite`, ratios(sqlite, bare, 'rate'), { atLeast: ofBare }, '× the bare rate');
      report.target(`${work}, on PostgreSQL`, ratios(postgres, sqlite, 'rate'), { atLeast: ofSqlite }, '× SQLite');
    }
  });

async function rawHash() {
  const { hash, verify } = await fastArgon2();
  const stored = await hash(PASSWORD);
  const check = async () => (await verify(stored, PASSWORD)) || Promise.reject(new Error('the hash did not verify'));
  return closedLoop(process, [check], { count: sized({ full: 100, quick: 40, tiny: 4 }) });
}

const signingIn = (serve, count) => times(count, () => () => serve.signIn());

const signIns = (report) =>
  using(BOTH_STORES, async (...servers) => {
    for (const server of servers)
      await closedLoop(server, signingIn(server, 16), { count: sized({ full: 300, quick: 80, tiny: 4 }) });
    const [sqlite, postgres, hash] = await inTurns([
      ...servers.map((server) => () => closedLoop(server, signingIn(server, 16), { seconds: SECONDS })),
      rawHash,
    ]);
    report
      .row('Whole sign-in (password, mailed code, token): SQLite', medianRound(sqlite, 'rate'))
      .row('Whole sign-in: PostgreSQL', medianRound(postgres, 'rate'))
      .row('Raw hash, fast path', { ...medianRound(hash, 'cpu'), memory: undefined });
    report.target('Whole sign-in, on SQLite', ratios(sqlite, hash, 'cpu'), { atMost: 3 }, '× the CPU of one hash');
    report.target('Whole sign-in, on PostgreSQL', ratios(postgres, sqlite, 'rate'), { atLeast: 0.6 }, '× SQLite');

    const [serve] = servers;
    const paced = () => openLoop(serve, serve.party.ownToken, { rate: 200, seconds: SECONDS });
    async function besideSignIns() {
      const load = closedLoop({ pid: serve.pid }, signingIn(serve, 16), { seconds: SECONDS });
      const [result, beside] = await Promise.all([paced(), load]);
      return { ...result, cpu: undefined, beside: { ...beside, cpu: undefined } };
    }
    await paced();
    const [quiet, loaded] = await inTurns([paced, besideSignIns]);
    report
      .row('Tokens at 200/s', { ...medianRound(quiet, 'p99'), rate: 200 })
      .row('Tokens at 200/s, beside 16 clients signing in', { ...medianRound(loaded, 'p99'), rate: 200 })
      // Pages give way to tokens, so the p99 means little without what the sign-ins got.
      .row('Those sign-ins', medianRound(loaded, 'p99').beside);
    report.target(
      'Token p99 while hashing is saturated',
      ratios(loaded, quiet, 'p99'),
      { atMost: 2.5 },
      '× its p99 alone',
    );
  });

const BURST = sized({ full: 1000, tiny: 20 });
const counted = (number) => number.toLocaleString('en');

const burst = (report) =>
  using([() => startServe(SMALL)], async (serve) => {
    const results = await Promise.allSettled(times(BURST, () => serve.signIn()));
    const refusals = results.filter(({ status }) => status === 'rejected').map(({ reason }) => reason);
    const others = refusals.filter((error) => !(error instanceof Refused && error.status === 503 && error.retryAfter));
    const locked = await serve.core.store.count(principals, 'search', { key: 'locked' });
    const detail = `wrong (${BURST - refusals.length} completed, ${refusals.length - others.length} got 503 with Retry-After, ${locked} locked) ${others[0]?.message ?? ''}`;
    report.target(`${counted(BURST)} sign-ins at once`, [others.length + locked], { atMost: 0 }, detail.trim());
  });

const OPEN = sized({ full: 10_000, tiny: 50 });

/** A sign-in costs a hash, so a quick run makes a few and stores the rest as copies of the first. */
async function storeOpenSignIns({ core, signIn }, count) {
  await signIn();
  const [{ body }] = await core.store.backend.rows(signInRecords.name, '', 1);
  await core.store.add(...times(count - 1, () => newRow(signInRecords, { ...JSON.parse(body), id: randomUUID() })));
}

const memory = (report) =>
  using([() => startServe({ users: isQuick ? 2000 : OPEN + 1, records: 0 })], async (serve) => {
    const count = sized({ full: OPEN, quick: 500, tiny: 16 });
    if (count < OPEN) await storeOpenSignIns(serve, OPEN - count);
    report.row(`${count} sign-ins, all left open`, await closedLoop(serve, signingIn(serve, 16), { count }));
    const name = `Memory with ${counted(OPEN)} open sign-ins${count < OPEN ? `, ${count} of them made in this run` : ''}`;
    const unit = `MB at the peak (${memoryOf(serve.pid).toFixed(0)} at the end)`;
    report.target(name, [memoryOf(serve.pid, 'VmHWM')], { atMost: 250 }, unit);
  });

/** Goes round the addresses as the administrator, and checks that each page lists something. */
async function searching(serve, paths) {
  const { browser } = await serve.signIn(serve.people[0]);
  let turn = 0;
  return async () => {
    const { body } = await browser.go(paths[turn++ % paths.length]);
    if (!body.includes('<tbody>')) throw new Error(`nothing was found at ${paths[(turn - 1) % paths.length]}`);
  };
}

const TENTH = sized({ full: { users: 10_000, records: 100_000 }, tiny: { users: 60, records: 300 } });
const WHOLE = { users: 10 * TENTH.users, records: 10 * TENTH.records };
const described = ({ users, records }) => `${counted(users)} users and ${counted(records)} records`;

const scaleWork = {
  'Sign-in': (serve) => () => serve.signIn(),
  'Console search': (serve) =>
    searching(
      serve,
      [
        'q=munoz',
        'q=P%C3%89REZ',
        `q=${1_000_000_000 + TENTH.users / 2}`,
        'entity=M007',
        'role=member_operator&q=lon',
      ].map((query) => `/console/users?${query}`),
    ),
  'Audit search': (serve) =>
    searching(
      serve,
      ['entity=M007', 'outcome=failure', 'kind=token.issued', `person=${serve.people[TENTH.users / 2].login}`].map(
        (query) => `/console/audit?${query}`,
      ),
    ),
};

const scale = (report) =>
  using([() => startServe(TENTH), () => startServe(WHOLE)], async (...servers) => {
    for (const [work, prepare] of Object.entries(scaleWork)) {
      const contenders = [];
      for (const server of servers) {
        const worker = await prepare(server);
        await closedLoop(server, [worker], { seconds: WARM_UP.seconds / 4 });
        contenders.push(() => closedLoop(server, [worker], { seconds: SECONDS / 2 }));
      }
      const [tenth, full] = await inTurns(contenders);
      report
        .row(`${work}, one client: ${described(TENTH)}`, medianRound(tenth, 'p50'))
        .row(`${work}, one client: ${described(WHOLE)}`, medianRound(full, 'p50'));
      report.target(`${work} at ten times the data`, ratios(full, tenth, 'p50'), { atMost: 1.3 }, '× the median time');
    }
  });

export const quickScenarios = { tokens, 'sign-ins': signIns, stored, trail, memory };
export const scenarios = { ...quickScenarios, burst, scale, scim };

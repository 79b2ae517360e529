import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import pg from 'pg';
import { verifyLive } from '../../dist/audit/verify-live.js';
import { CommandFailure } from '../../dist/cli/output.js';
import { withCore } from '../../dist/cli/with-core.js';
import { readSettings } from '../../dist/server/settings.js';
import { newRow, toRow } from '../../dist/store/collection.js';
import { openBackend } from '../../dist/store/open.js';
import { note } from '../audit/log.js';
import { run } from '../support/command.js';
import { baseDirectory } from '../support/directory.js';
import { onStore, postgres } from '../support/stores.js';
import { rejection, scratchFolder } from '../support/system.js';
import { useWorld } from '../support/world.js';
import { pgbouncer } from './pgbouncer.js';

const things = { name: 'things' };

/** Runs `work` with a direct connection of its own. Closing it ends any transaction that `work` left open. */
async function asOwner(url, work) {
  const client = new pg.Client(url);
  await client.connect();
  return work(async (text) => (await client.query(text)).rows).finally(() => client.end());
}

function changed(url, change) {
  const copy = new URL(url);
  change(copy);
  return copy.href;
}

const withParameter = (url, name, value) => changed(url, ({ searchParams }) => searchParams.set(name, value));

for (const store of [postgres, pgbouncer]) {
  onStore(store, 'a running server', () => {
    const world = useWorld({ store });
    const owner = (work) => asOwner(world.database.directUrl ?? world.database.url, work);
    const readiness = async () => (await fetch(`${world.issuer}/health/ready`)).status;

    it('signs people in and issues many tokens at once', async () => {
      const person = await world.signedInPerson();
      const tokens = await Promise.all(Array.from({ length: 20 }, () => world.apps.batch.ownToken()));
      expect(new Set(tokens.map(({ access_token }) => access_token)).size).to.equal(20);
      expect((await world.apps.portal.refresh(person.tokens)).access_token).to.be.a('string');
    });

    it('reads for a token in one statement, and records many tokens in fewer commits', async () => {
      const { pool } = world.core.store.backend;
      const { query } = pool;
      const sent = [];
      await world.apps.batch.ownToken();
      pool.query = (statement) => sent.push(statement) && query(statement);
      await world.apps.batch.ownToken();
      const reads = sent.filter(({ name, values }) => name === 'get' && /applications|apis|entities/.test(values[0]));
      await Promise.all(Array.from({ length: 20 }, () => note(world.core, { kind: 'key.checked' })));
      pool.query = query;
      expect(reads).to.have.length(1);
      expect(reads[0].values[0]).to.include.members(['applications', 'apis', 'entities']);
      expect(sent.filter(({ values }) => String(values).includes('key.checked'))).to.have.length(1);
    });

    it('reads once for a refresh, and once for each request of a single sign-on', async () => {
      const { agent, tokens } = await world.signedInPerson();
      await world.apps.reports.tokensFor(agent);
      const { pool } = world.core.store.backend;
      const { query } = pool;
      async function readsOf(work) {
        const sent = [];
        pool.query = (statement) => sent.push(statement) && query(statement);
        await work().finally(() => (pool.query = query));
        return sent.filter(({ name, values }) => name === 'get' && /applications|oidc|sign_ins/.test(values[0]));
      }
      expect(await readsOf(() => world.apps.portal.refresh(tokens))).to.have.length(1);
      expect(await readsOf(() => world.apps.reports.tokensFor(agent))).to.have.length(2);
    });

    it('can be backed up during a VACUUM', () =>
      owner(async (query) => {
        // The lock that VACUUM holds. Any DDL on the tables would wait for it.
        await query('BEGIN; LOCK records, entries IN SHARE UPDATE EXCLUSIVE MODE');
        expect(await run(['backup', join(scratchFolder(), 'backup')], world.env)).to.include({ code: 0 });
      }));

    it('has the server cancel a blocked write, which then neither waits nor commits', async () => {
      const backend = await openBackend(withParameter(world.database.url, 'statement_timeout', 300));
      const row = newRow(things, { id: 'blocked' });
      const sequence = newRow(things, { id: 'sequence' });
      await backend.insert(sequence, []);
      await owner(async (query) => {
        await query("BEGIN; SELECT FROM records WHERE collection = 'things' FOR UPDATE");
        const next = toRow(things, { id: 'sequence', moved: true }, sequence.version + 1);
        const writes = [
          backend.update(next, sequence.version, [row]),
          backend.commit([
            { ...next, expectedVersion: sequence.version, row: next },
            { ...row, row },
          ]),
        ];
        for (const error of await Promise.all(writes.map(rejection))) expect(error.code).to.equal('57014');
        const waiting = 'SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))';
        expect(await query(waiting)).to.deep.equal([]);
      });
      expect((await backend.rows(things.name, '', 10)).map(({ body }) => body)).to.deep.equal([sequence.body]);
      await backend.close();
    });

    if (store === pgbouncer) {
      it('leaves no setting or prepared statement on the connections that it shares', () =>
        asOwner(world.database.url, async (query) => {
          const left = "SELECT current_setting('statement_timeout') AS timeout, count(*) FROM pg_prepared_statements";
          for (let turn = 0; turn < 8; turn += 1) expect(await query(left)).to.eql([{ timeout: '0', count: '0' }]);
        }));
      return;
    }

    it('is not ready while writes are blocked', async () => {
      await owner(async (query) => {
        await query('BEGIN; LOCK records, entries IN SHARE MODE');
        expect(await readiness()).to.equal(503);
      });
      expect(await readiness()).to.equal(200);
    });

    it('is not ready on a read-only database, and leaves it behind without a restart', () =>
      owner(async (query) => {
        const database = new URL(world.database.url).pathname.slice(1);
        await query(`ALTER DATABASE ${database} SET default_transaction_read_only = on`);
        await query(`SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
          WHERE datname = current_database() AND pid <> pg_backend_pid()`);
        expect([await readiness(), await readiness()]).to.deep.equal([503, 503]);
        expect(await world.core.store.backend.get('meta', 'format')).to.be.an('object');
        // The open connections stay read-only, as those to a demoted primary do. Each fails once, and is replaced.
        await query(`ALTER DATABASE ${database} RESET default_transaction_read_only`);
        for (let connection = 0; connection < 10; connection += 1) await readiness();
        expect(await readiness()).to.equal(200);
      }));

    it('keeps one record however often readiness is asked for', async () => {
      expect(new Set(await Promise.all(Array.from({ length: 30 }, readiness)))).to.deep.equal(new Set([200]));
      expect(await world.core.store.backend.rows('health', '', 10)).to.have.length(1);
    });
  });
}

onStore(postgres, 'opening a database', () => {
  const role = `crcc_test_${randomBytes(6).toString('hex')}`;
  let database, limitedUrl;
  beforeEach(async () => {
    database = await postgres.create();
    limitedUrl = changed(database.url, (url) => Object.assign(url, { username: role, password: role }));
    await asOwner(database.url, (query) =>
      query(`CREATE ROLE ${role} LOGIN PASSWORD '${role}'; REVOKE CREATE ON SCHEMA public FROM PUBLIC`),
    );
  });
  afterEach(async () => {
    await database.drop();
    await asOwner(process.env.POSTGRES_URL, (query) => query(`DROP ROLE ${role}`));
  });
  const refusal = async (url, options) => (await rejection(openBackend(url, options))).message;

  it('needs only the rights to read and write rows, once the tables are there', async () => {
    expect(await refusal(limitedUrl)).to.include('this role may not create them');
    for (const backend of await Promise.all([1, 2, 3].map(() => openBackend(database.url)))) await backend.close();
    await asOwner(database.url, (query) =>
      query(`GRANT SELECT, INSERT, UPDATE, DELETE ON records, entries TO ${role}`),
    );
    const file = join(scratchFolder(), 'directory.json');
    writeFileSync(file, JSON.stringify(baseDirectory));
    const env = { CRCC_DATABASE_URL: limitedUrl, CRCC_MASTER_KEY: randomBytes(32).toString('base64') };
    const { code, stderr } = await run(['apply', file], {
      ...env,
      CRCC_DATA_DIR: scratchFolder(),
    });
    expect(code, stderr).to.equal(0);
    env.CRCC_DATABASE_URL = withParameter(limitedUrl, 'target_session_attrs', 'read-write');
    expect((await run(['doctor'], { ...env, CRCC_DATA_DIR: scratchFolder() })).stdout)
      .to.match(/^ok +database: /m)
      .and.match(/^warn +database: target_session_attrs/m);
  });

  it('creates nothing for a command that only reads', async () => {
    expect(await refusal(database.url, { create: false })).to.include('no store here yet');
    const tables = "SELECT FROM pg_tables WHERE schemaname = 'public'";
    expect(await asOwner(database.url, (query) => query(tables))).to.deep.equal([]);
  });

  it('names what is wrong with a URL or a server', async () => {
    expect(await refusal('postgres://crcc:a,b@127.0.0.1:1,127.0.0.1:2/crcc')).to.include('several hosts');
    expect(await refusal(withParameter(database.url, 'statement_timeout', '5s'))).to.include('milliseconds');
    await asOwner(database.url, (query) => query(`ALTER ROLE ${role} SET synchronous_commit = off`));
    expect(await refusal(limitedUrl)).to.include('synchronous_commit is off');
  });
});

onStore(postgres, 'a command that fails', () => {
  it('blames the database if that was lost meanwhile, and only then', async () => {
    const database = await postgres.create();
    const settings = readSettings({
      CRCC_DATABASE_URL: database.url,
      CRCC_MASTER_KEY: randomBytes(32).toString('base64'),
      CRCC_DATA_DIR: scratchFolder(),
    });
    const bug = new TypeError('a fault of its own');
    expect(await rejection(withCore('apply', () => Promise.reject(bug), settings))).to.equal(bug);

    const lose = (core) => database.drop().then(() => verifyLive(core, []));
    const error = await rejection(withCore('audit verify', lose, settings));
    expect(error).to.be.instanceOf(CommandFailure);
    expect(error.message).to.match(/^audit verify did not finish: the database stopped answering \(.+\)$/);
  });

  // Each waits at the lock while its connections are ended, as in a restart. The database answers again at once.
  it('says so though the database is back, while the store opens or a backup is restored', async () => {
    const { url, drop } = await postgres.create();
    const env = {
      CRCC_DATABASE_URL: url,
      CRCC_MASTER_KEY: randomBytes(32).toString('base64'),
      CRCC_DATA_DIR: scratchFolder(),
    };
    const file = join(scratchFolder(), 'backup');
    const cutOff = (start) =>
      asOwner(url, async (sql) => {
        await sql('BEGIN; LOCK TABLE records');
        const running = start();
        const waiting = `FROM pg_locks WHERE relation = 'records'::regclass AND NOT granted
          AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
        while ((await sql(`SELECT pg_terminate_backend(pid) ${waiting}`)).length === 0);
        await sql('ROLLBACK');
        return running;
      });
    const said = (command) => new RegExp(`^${command} did not finish: the database stopped answering \\(.+\\)\\n?$`);
    try {
      const verify = (core) => cutOff(() => rejection(verifyLive(core, []))).then((error) => Promise.reject(error));
      expect((await rejection(withCore('apply', verify, readSettings(env)))).message).to.match(said('apply'));
      await run(['backup', file], env);
      for (const command of ['backup', 'restore']) {
        const { code, stderr } = await cutOff(() => run([command, command === 'restore' ? file : `${file}2`], env));
        expect(stderr).to.match(said(command));
        expect(code).to.equal(1);
      }
    } finally {
      await drop();
    }
  });
});

onStore(postgres, 'a command that is done', () => {
  it('ends though the database never closes its side, as when it is frozen', async () => {
    const { url, drop } = await postgres.create();
    const { hostname, port } = new URL(url);
    const sockets = [];
    const relay = createServer({ allowHalfOpen: true }, (client) => {
      const server = connect(Number(port || 5432), hostname);
      sockets.push(...[client, server].map((socket) => socket.on('error', () => {})));
      client.pipe(server).pipe(client, { end: false });
    });
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    const [folder, host] = [scratchFolder(), `127.0.0.1:${relay.address().port}`];
    writeFileSync(join(folder, 'empty.json'), '{}');
    const env = {
      CRCC_DATABASE_URL: changed(url, (copy) => (copy.host = host)),
      CRCC_MASTER_KEY: randomBytes(32).toString('base64'),
      CRCC_DATA_DIR: folder,
    };
    const { code } = await run(['apply', join(folder, 'empty.json')], env, { timeout: 30_000 });
    for (const socket of sockets) socket.destroy();
    relay.close();
    await drop();
    expect(code).to.equal(0);
  });
});

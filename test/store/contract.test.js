import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { expect } from 'chai';
import { DuplicateKey } from '../../dist/store/backend.js';
import { newRow, toRow } from '../../dist/store/collection.js';
import { exclusively } from '../../dist/store/lock.js';
import { formats, openStore } from '../../dist/store/open.js';
import { ReadAhead } from '../../dist/store/read-ahead.js';
import { kept } from '../../dist/store/sqlite.js';
import { onEachStore, onStore } from '../support/stores.js';
import { manualClock, rejection, scratchFolder } from '../support/system.js';
import { pgbouncer } from './pgbouncer.js';

function contract(kind) {
  const clock = manualClock();
  let database, url, store, other, things, notes;
  let suffix = 0;

  before(async () => {
    database = await kind.create();
    url = database.url ?? `sqlite:${join(scratchFolder(), 'store.sqlite')}`;
    // Two connections stand for two processes: they share nothing but the database.
    store = await openStore(url, clock);
    other = await openStore(url, clock);
  });
  after(async () => {
    await Promise.all([store.backend.close(), other.backend.close()]);
    await database.drop();
  });
  beforeEach(() => {
    suffix += 1;
    things = {
      name: `things_${suffix}`,
      indexes: {
        code: { unique: (thing) => thing.code },
        tag: { keys: (thing) => thing.tags ?? [], order: (thing) => thing.rank ?? '' },
      },
      expiresAt: (thing) => thing.until,
    };
    notes = { name: `notes_${suffix}`, indexes: { all: { keys: () => ['all'] } } };
  });

  const ids = (docs) => docs.map(({ id }) => id);
  const noteIds = async () => ids(await other.list(notes, 'all', { key: 'all' }));
  const note = (id) => newRow(notes, { id });
  const fromBoth = (count, act) =>
    Promise.allSettled(Array.from({ length: count }, (_, n) => act(n % 2 ? store : other, n)));

  it('returns what was stored, whatever its keys and text hold', async () => {
    const thing = { id: 'a.b$c', 'x5t#S256': 1, 'https://a.b/c': { $gt: null }, text: 'Ñ \u0000 😀 "\' --' };
    await store.insert(things, thing);
    expect(await other.get(things, thing.id)).to.deep.equal(thing);
    expect(await other.get(things, 'A.B$C')).to.equal(undefined);
  });

  it('takes odd look-ups as text', async () => {
    await store.insert(things, { id: 'a', code: 'X', tags: ['t'] });
    for (const odd of ['', '\u0000', "' OR 1=1 --", '%', '.*', '\ud800']) {
      expect(await store.get(things, odd)).to.equal(undefined);
      expect(await store.find(things, 'code', odd)).to.equal(undefined);
      expect(await store.list(things, 'tag', { key: odd, prefix: odd })).to.deep.equal([]);
    }
  });

  it('shows the next request each kind of write, from either connection, to a record that it has read', async () => {
    const seen = async (id) => (await new ReadAhead(store).get(things, id))?.value;
    for (const [id, via] of Object.entries({ own: store, other })) {
      const overlay = via.overlay();
      const writes = [
        [1, () => via.insert(things, { id, value: 1 })],
        [2, () => via.revise(things, id, () => ({ save: { id, value: 2 } }))],
        [3, () => overlay.revise(things, id, () => ({ save: { id, value: 3 } })).then(() => via.commit(overlay))],
        [undefined, () => via.revise(things, id, () => ({ remove: true }))],
        [4, () => via.insert(things, { id, value: 4, until: clock.now() + 1000 })],
        [undefined, () => via.backend.sweep(clock.now() + 2000, 100)],
      ];
      for (const [value, write] of writes) {
        await write();
        expect([await seen(id), await seen(id)]).to.eql([value, value]);
      }
    }
  });

  it('keeps no earlier version under an id that is not well-formed text', async () => {
    await store.insert(things, { id: '\ufffd', value: 1 });
    await store.get(things, '\ud800');
    await store.revise(things, '\ufffd', ({ id }) => ({ save: { id, value: 2 } }));
    expect((await store.get(things, '\ud800'))?.value).not.to.equal(1);
  });

  it('lets no request alter the record that another is given', async () => {
    await store.insert(things, { id: 'a', tags: ['t'] });
    Reflect.set((await new ReadAhead(store).get(things, 'a')).tags, 0, 'altered');
    expect((await new ReadAhead(store).get(things, 'a')).tags).to.eql(['t']);
  });

  it('gives an id or a unique key to one of many racing inserts', async () => {
    for (const make of [(n) => ({ id: 'same', code: `c${n}` }), (n) => ({ id: `id${n}`, code: 'same' })]) {
      const results = await fromBoth(12, (via, n) => via.insert(things, make(n)));
      expect(results.filter(({ status }) => status === 'fulfilled')).to.have.length(1);
      for (const { reason } of results.filter(({ reason }) => reason)) expect(reason).to.be.instanceOf(DuplicateKey);
    }
  });

  it('lets many records lack a unique key, refuses an update to a taken one, and frees one that is given up', async () => {
    for (const thing of [{ id: 'a', code: 'X' }, { id: 'b' }, { id: 'c' }]) await store.insert(things, thing);
    const take = () => store.revise(things, 'b', (thing) => ({ save: { ...thing, code: 'X' } }));
    expect(await rejection(take())).to.be.instanceOf(DuplicateKey);
    await store.revise(things, 'a', () => ({ save: { id: 'a' } }));
    await take();
    expect((await other.find(things, 'code', 'X')).id).to.equal('b');
  });

  it('loses none of many racing changes, and stores each one’s companion once', async () => {
    await fromBoth(30, (via, n) =>
      via.change(things, 'counter', (current) => ({
        save: { id: 'counter', count: (current?.count ?? 0) + 1 },
        with: [note(`n${n}`)],
      })),
    );
    expect((await store.get(things, 'counter')).count).to.equal(30);
    expect(await noteIds()).to.have.length(30);
  });

  it('lets one of many racing deletes win', async () => {
    await store.insert(things, { id: 'a', tags: ['t'] });
    const results = await fromBoth(10, (via, n) =>
      via.revise(things, 'a', () => ({ remove: true, with: [note(`n${n}`)] })),
    );
    expect(results.filter(({ value }) => value)).to.have.length(1);
    expect(await noteIds()).to.have.length(1);
    expect(await store.list(things, 'tag', { key: 't' })).to.deep.equal([]);
    await store.insert(things, { id: 'a' });
  });

  it('stores no companion of a write that did not take effect', async () => {
    await store.insert(things, { id: 'a' });
    const { version } = await store.backend.get(things.name, 'a');
    await rejection(store.insert(things, { id: 'a' }, [note('insert')]));
    expect(await store.backend.update(newRow(things, { id: 'a' }), version + 1, [note('update')])).to.equal(false);
    expect(await store.backend.delete(things.name, 'a', version + 1, [note('delete')])).to.equal(false);
    expect(await noteIds()).to.deep.equal([]);
  });

  it('gives each of many writes at once its own outcome', async () => {
    for (const id of 'abcd') await store.insert(things, { id, code: id, tags: ['old'] });
    const { backend } = store;
    const [a, b, c, d] = await Promise.all([...'abcd'].map((id) => backend.get(things.name, id)));
    const update = ({ id, version }, doc, name) =>
      backend.update(toRow(things, { id, ...doc }, version + 1), version, [note(name)]);
    for (const duplicates of [[], [() => update(d, { code: 'e' }, 'no: a taken key')]]) {
      const outcomes = await Promise.allSettled([
        store.insert(things, { id: `e${duplicates.length}`, code: 'e'.repeat(duplicates.length + 1) }),
        ...[{ tags: ['new'] }, { tags: ['new'] }].map((doc) => update(a, doc, 'once')),
        update(b, {}, 'unlisted'),
        backend.delete(things.name, c.id, c.version, [note('deleted')]),
        ...duplicates.map((write) => write()),
      ]);
      const taken = outcomes.slice(1, 5).filter(({ value }) => value === true);
      expect([outcomes[0].status, taken.length]).to.eql(['fulfilled', duplicates.length ? 0 : 3]);
      if (duplicates.length) expect(outcomes[5].reason).to.be.instanceOf(DuplicateKey);
    }
    expect(await noteIds()).to.eql(['deleted', 'once', 'unlisted']);
    const under = async (key) => ids(await other.list(things, 'tag', { key }));
    expect([await under('old'), await under('new')]).to.eql([['d'], ['a']]);
    const expected = [toRow(things, { id: 'a', tags: ['new', 'never'] }, 0)];
    expect((await backend.unlisted(expected)).map(({ key }) => key)).to.eql(['never']);
  });

  if (kind.name !== 'MongoDB') {
    it('fails alone a write that the database cannot take, or whose row is damaged', async () => {
      await store.add({ ...note('damaged'), entries: {} });
      const damaged = await store.backend.get(notes.name, 'damaged');
      const damage = `UPDATE records SET entries = '{' WHERE collection = '${notes.name}'`;
      if (database.url) await store.backend.pool.query({ text: damage });
      else
        kept(new Database(url.slice('sqlite:'.length)))
          .exec(damage)
          .close();
      const beside = async (id, bad) => {
        const outcomes = await Promise.allSettled([store.add(note(`${id}1`)), bad(), store.add(note(`${id}2`))]);
        expect(outcomes.map(({ status }) => status)).to.eql(['fulfilled', 'rejected', 'fulfilled']);
      };
      await beside('a', () => store.add(note('companion'), { ...note('unfit'), expiresAt: 0.5 }));
      await beside('b', () => store.backend.delete(notes.name, 'damaged', damaged.version, [note('deleted')]));
      expect(await noteIds()).to.eql(['a1', 'a2', 'b1', 'b2']);
    });
  }

  if (kind.name === 'SQLite') {
    it('goes on reading while a write waits for another connection’s lock', async () => {
      const holder = kept(new Database(url.slice('sqlite:'.length))).exec('BEGIN IMMEDIATE');
      const written = store.add(note('late'));
      await nextTurn();
      expect(await store.get(notes, 'late')).to.equal(undefined);
      holder.exec('COMMIT').close();
      await written;
      expect(await noteIds()).to.eql(['late']);
    });
  }

  it('pages through an index in byte order, both ways, within bounds', async () => {
    const ranks = ['B', 'a', 'a', 'a', 'ab', 'b', 'ñ'];
    await Promise.all(ranks.map((rank, n) => store.insert(things, { id: `t${n}`, rank, tags: ['all', `only${n}`] })));
    const list = async (query) => ids(await other.list(things, 'tag', { key: 'all', limit: 2, ...query }));
    const all = ranks.map((_, n) => `t${n}`);
    expect(await list({})).to.deep.equal(all);
    expect(await list({ descending: true })).to.deep.equal(all.toReversed());
    expect(await list({ prefix: 'a' })).to.deep.equal(['t1', 't2', 't3', 't4']);
    expect(await list({ from: 'ab', to: 'ñ' })).to.deep.equal(['t4', 't5']);
    expect(await list({ key: 'only5' })).to.deep.equal(['t5']);
    expect(await store.page(things, 'tag', { key: 'all', limit: 7 })).to.not.have.property('next');
  });

  it('counts a range up to a limit, and pages through the records that pass a test', async () => {
    await Promise.all(
      [...'abcdef'].map((id, n) => store.insert(things, { id, rank: id, tags: ['all'], even: n % 2 === 0 })),
    );
    expect(await other.count(things, 'tag', { key: 'all', from: 'b' })).to.equal(5);
    expect(await other.count(things, 'tag', { key: 'all', limit: 2 })).to.equal(2);
    const evens = (cursor) => other.page(things, 'tag', { key: 'all', limit: 2, cursor }, ({ even }) => even);
    const first = await evens();
    expect([ids(first.items), await evens(first.next).then(({ items, next }) => [ids(items), next])]).to.deep.equal([
      ['a', 'c'],
      [['e'], undefined],
    ]);
  });

  it('keeps a cursor within the bounds of the query that it is used with', async () => {
    for (const rank of ['a1', 'a2', 'b1']) await store.insert(things, { id: rank, rank, tags: ['all'] });
    const { next } = await store.page(things, 'tag', { key: 'all', limit: 1 });
    expect(ids(await store.list(things, 'tag', { key: 'all', prefix: 'b', cursor: next }))).to.deep.equal(['b1']);
  });

  it('moves a record in its indexes when it changes', async () => {
    await store.insert(things, { id: 'a', rank: '1', tags: ['old', 'kept'] });
    await store.insert(things, { id: 'b', rank: '2', tags: ['kept'] });
    await store.revise(things, 'a', () => ({ save: { id: 'a', rank: '3', tags: ['kept', 'new'] } }));
    const under = async (key) => ids(await other.list(things, 'tag', { key }));
    expect([await under('old'), await under('kept'), await under('new')]).to.deep.equal([[], ['b', 'a'], ['a']]);
  });

  it('hides an expired record before the sweep, which then deletes it and no other', async () => {
    await store.insert(things, { id: 'brief', tags: ['t'], until: clock.now() + 1000 });
    await store.insert(things, { id: 'renewed', tags: ['t'], until: clock.now() + 1000 });
    await store.revise(things, 'renewed', (thing) => ({ save: { ...thing, until: undefined } }));
    clock.advance({ seconds: 1 });
    expect(await store.get(things, 'brief')).to.equal(undefined);
    expect(ids(await store.list(things, 'tag', { key: 't' }))).to.deep.equal(['renewed']);
    expect(await store.backend.sweep(clock.now(), 100)).to.equal(1);
    expect(await store.backend.get(things.name, 'brief')).to.equal(undefined);
  });

  describe('a commit', () => {
    const sequence = { name: 'meta' };
    const inserting = (collection, doc) => ({ collection: collection.name, id: doc.id, row: newRow(collection, doc) });
    async function writing(collection, doc) {
      const stored = await store.backend.get(collection.name, doc.id);
      if (!stored) return inserting(collection, doc);
      const row = toRow(collection, doc, stored.version + 1);
      return { collection: collection.name, id: doc.id, expectedVersion: stored.version, row };
    }
    const deleting = async (id) => ({ ...(await writing(things, { id })), row: undefined });
    const first = () => writing(sequence, { id: 'sequence' });
    const commit = async (...writes) => store.backend.commit([await first(), ...(await Promise.all(writes))]);
    const everything = async () => [
      await other.backend.get('meta', 'sequence'),
      await other.backend.rows(things.name, '', 100),
      await noteIds(),
    ];

    it('lets one of many racing commits win, the very first time and later', async () => {
      for (const round of [1, 2]) {
        const write = await first();
        const results = await fromBoth(8, (via, n) =>
          via.backend.commit([write, inserting(notes, { id: `${round}.${n}` })]),
        );
        expect(results.map(({ value }) => value).sort()).to.deep.equal([...Array(7).fill(false), true]);
        expect(await noteIds()).to.have.length(round);
      }
    });

    it('inserts, updates and deletes together, and moves unique keys between rows', async () => {
      await commit(...['a', 'b', 'c'].map((id) => inserting(things, { id, code: id, tags: ['old'] })));
      const done = await commit(
        inserting(things, { id: 'd', code: 'c', tags: ['new'] }),
        writing(things, { id: 'a', code: 'b', tags: ['new'] }),
        writing(things, { id: 'b', code: 'a', tags: ['old'] }),
        deleting('c'),
        inserting(notes, { id: 'n' }),
      );
      expect(done).to.equal(true);
      expect(ids(await Promise.all([...'abc'].map((code) => other.find(things, 'code', code))))).to.eql([...'bad']);
      expect(ids(await other.list(things, 'tag', { key: 'new' }))).to.deep.equal(['a', 'd']);
      expect(ids(await other.list(things, 'tag', { key: 'old' }))).to.deep.equal(['b']);
      expect([await other.get(things, 'c'), await noteIds()]).to.deep.equal([undefined, ['n']]);
    });

    it('writes nothing if a version is stale, a row is gone, or an id or a unique key is taken', async () => {
      await commit(...['a', 'b'].map((id) => inserting(things, { id, code: id })));
      const before = await everything();
      const attempt = (...last) =>
        commit(writing(things, { id: 'a', code: 'a', rank: 'x' }), inserting(notes, { id: 'n' }), ...last);
      const b = await writing(things, { id: 'b' });
      expect(await attempt({ ...b, expectedVersion: b.expectedVersion - 1 })).to.equal(false);
      expect(await attempt({ ...b, expectedVersion: b.expectedVersion - 1, row: undefined })).to.equal(false);
      expect(await attempt({ ...inserting(things, { id: 'gone' }), expectedVersion: 1 })).to.equal(false);
      expect(await attempt(inserting(things, { id: 'b' }))).to.equal(false);
      expect(await rejection(attempt(inserting(things, { id: 'c', code: 'b' })))).to.be.instanceOf(DuplicateKey);
      const twins = ['c', 'd'].map((id) => inserting(things, { id, code: 'same' }));
      expect(await rejection(attempt(...twins))).to.be.instanceOf(DuplicateKey);
      expect(await everything()).to.deep.equal(before);
      expect(await attempt(b)).to.equal(true);
    });

    it('loses no update that races with it', async () => {
      await commit(...['a', 'b'].map((id) => inserting(things, { id, commits: 0, updates: 0 })));
      async function counted(id) {
        const { body, version } = await store.backend.get(things.name, id);
        const thing = JSON.parse(body);
        const row = toRow(things, { ...thing, commits: thing.commits + 1 }, version + 1);
        return { collection: things.name, id, expectedVersion: version, row };
      }
      async function committing() {
        for (let done = 0; done < 10;) if (await commit(counted('a'), counted('b'))) done += 1;
      }
      async function updating(id) {
        for (let done = 0; done < 15; done += 1)
          await other.revise(things, id, (thing) => ({ save: { ...thing, updates: thing.updates + 1 } }));
      }
      await Promise.all([committing(), updating('a'), updating('b')]);
      for (const id of 'ab') expect(await other.get(things, id)).to.deep.equal({ id, commits: 10, updates: 15 });
    });

    it('takes 3,000 rows and several megabytes', async () => {
      const many = (count, make) => Array.from({ length: count }, (_, n) => make(`r${n}`));
      const text = 'ñ'.repeat(1000);
      await commit(...many(200, (id) => inserting(things, { id, code: id })));
      const changes = many(200, (id) => writing(things, { id, code: `new ${id}`, tags: ['t'], text }));
      expect(await commit(...changes, ...many(2800, (id) => inserting(notes, { id, text })))).to.equal(true);
      expect(await other.count(things, 'tag', { key: 't' })).to.equal(200);
      expect(await other.count(notes, 'all', { key: 'all' })).to.equal(2800);
    });
  });

  it('runs exclusive work one at a time across connections', async () => {
    let [inside, most] = [0, 0];
    const results = await fromBoth(6, (via) =>
      exclusively({ store: via, clock }, 'one', async () => {
        most = Math.max(most, ++inside);
        await exclusively({ store: via, clock }, 'one', () => via.add(note(String(Math.random()))));
        inside -= 1;
      }),
    );
    expect(results.map(({ status }) => status)).to.not.include('rejected');
    expect(most).to.equal(1);
  });

  it('rehearses over real data and leaves nothing behind', async () => {
    await store.insert(things, { id: 'real', code: 'X', rank: '2', tags: ['t'] });
    const rehearsal = store.overlay();
    await rehearsal.insert(things, { id: 'draft', rank: '1', tags: ['t'] }, [note('dropped')]);
    expect(await rejection(rehearsal.insert(things, { id: 'clash', code: 'X' }))).to.be.instanceOf(DuplicateKey);
    expect(ids(await rehearsal.list(things, 'tag', { key: 't' }))).to.deep.equal(['draft', 'real']);
    await rehearsal.revise(things, 'real', () => ({ remove: true }));
    expect(ids(await rehearsal.list(things, 'tag', { key: 't' }))).to.deep.equal(['draft']);
    expect(ids(await store.list(things, 'tag', { key: 't' }))).to.deep.equal(['real']);
    expect(await noteIds()).to.deep.equal([]);
  });

  if (kind.name === 'MongoDB') {
    it('moves out, once, the companions that a crash left inside a document', async () => {
      const parcels = { left: JSON.stringify([note('moved'), note('stranded')]) };
      await store.add(note('moved'));
      await store.backend.connection
        .collection(things.name)
        .insertOne({ _id: 'a', version: 1, body: '{"id":"a"}', parcels, pending: 1 });
      await Promise.all([store.backend.sweep(0, 10), other.backend.sweep(0, 10)]);
      expect(await noteIds()).to.deep.equal(['moved', 'stranded']);
      expect(await store.backend.connection.collection(things.name).findOne({ _id: 'a' })).to.include({ pending: 0 });
    });
  }

  it('refuses a store of a newer format', async () => {
    await store.revise(formats, 'format', (format) => ({ save: { ...format, version: format.version + 1 } }));
    expect((await rejection(openStore(url, clock))).message).to.match(
      /^CRCC_DATABASE_URL: the store has format \d+ and this release reads up to/,
    );
  });
}

onEachStore('the store contract', contract);
onStore(pgbouncer, 'the store contract', contract);

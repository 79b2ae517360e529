import { randomBytes } from 'node:crypto';
import mongoose from 'mongoose';

const freshName = () => `crcc_test_${randomBytes(6).toString('hex')}`;

function withDatabase(url, name) {
  return url.replace(/^(\w[\w+]*:\/\/[^/?]+)(\/[^?]*)?/, `$1/${name}`);
}

/** `create` gives an empty database: its `url` is undefined for SQLite, which lives in the data folder. */
export const sqlite = { name: 'SQLite', create: async () => ({ drop: async () => {} }) };

const mongodb = {
  name: 'MongoDB',
  setting: 'MONGODB_URL',
  async create() {
    const url = withDatabase(process.env.MONGODB_URL, freshName());
    async function drop() {
      const connection = await mongoose.createConnection(url).asPromise();
      await connection.dropDatabase();
      await connection.close();
    }
    return { url, drop };
  },
};

/** Declares a suite once for each store. One whose server is not configured shows as skipped, and says why. */
export function onEachStore(title, suite) {
  for (const store of [sqlite, mongodb]) {
    if (store.setting && !process.env[store.setting])
      it(`${title}: not run on ${store.name}, since ${store.setting} is not set`);
    else describe(`${title} (${store.name})`, () => suite(store));
  }
}

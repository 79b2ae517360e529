import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { restoreBackup } from '../../dist/backup/restore.js';
import { loadCatalog } from '../../dist/server/open-core.js';
import { connect } from './application.js';
import { terminalWorld } from './terminals.js';
import { useWorld } from './world.js';

/** A folder of test/fixtures: a store and its backup, as an earlier release left them. `held` says what is in them. */
export function keptStore(folderName) {
  const pathOf = (name) => fileURLToPath(new URL(`../fixtures/${folderName}/${name}`, import.meta.url));
  const unzipped = (name) => gunzipSync(readFileSync(pathOf(name)));
  const held = JSON.parse(readFileSync(pathOf('contents.json'), 'utf8'));
  const backup = pathOf('crcc.backup');
  const masterKey = Buffer.from(held.masterKey, 'base64');

  return {
    held,
    backup,
    masterKey,
    unzipped,
    putSqliteStore: (folder) => writeFileSync(join(folder, 'crcc.sqlite'), unzipped('crcc.sqlite.gz')),
    /** Fills an empty database from the backup, and leaves it in the backup's format. */
    restoreInto: (url, clock) => restoreBackup(backup, masterKey, url, clock, loadCatalog),

    /** A server on what `putInPlace` leaves, with a client for the terminals' applications and for `applications`. */
    useOpened({ store, policy, applications, putInPlace }) {
      const world = useWorld({
        store,
        policy,
        directory: null,
        env: { ...terminalWorld.env, CRCC_MASTER_KEY: held.masterKey },
        async launch(starting) {
          await putInPlace(starting);
          return starting.startNode();
        },
      });
      before(async () => {
        for (const application of [...terminalWorld.directory.applications, ...applications])
          world.apps[application.clientId] = await connect(world.issuer, application);
      });
      return world;
    },
  };
}

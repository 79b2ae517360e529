// The fault run: see docs/faults.md.
import { parseArgs } from 'node:util';
import { mongodb } from '../test/support/stores.js';
import { check } from './checks.js';
import { atEnd, cleanUp } from './cleanup.js';
import {
  databaseCrash,
  fullDisk,
  hungLogout,
  kills,
  mailDown,
  mailSlow,
  majorityLost,
  primaryFrozen,
  primaryKilled,
  served,
} from './faults.js';
import { Load } from './load.js';
import { hasMongod, startReplicaSet } from './replica-set.js';
import { openSite } from './site.js';
import { smallDisk, startPostgres } from './surroundings.js';

const SHOWN_VIOLATIONS = 5;
const REPLICA_SET = 'Replica set, two nodes';

function readOptions() {
  try {
    const [flag, text] = [{ type: 'boolean' }, { type: 'string' }];
    const { values } = parseArgs({ options: { short: flag, 'no-mount': flag, kills: text, only: text } });
    if (!/^[1-9]\d{0,3}$/.test(values.kills ?? '1')) throw new Error('--kills takes a number from 1 to 9999');
    return values;
  } catch (error) {
    console.error(`${error.message}\nusage: npm run faults -- [--short] [--kills NUMBER] [--only TITLE] [--no-mount]`);
    return process.exit(2);
  }
}

const options = readOptions();
const killCount = Number(options.kills ?? (options.short ? 6 : 100));
const hold = options.short ? 1000 : 10_000;
const elections = options.short ? 1 : 3;

const killedStores = ['sqlite', 'postgres', ...(process.env.MONGODB_URL ? ['mongodb'] : [])];
/** The kills are shared out evenly among the stores. */
const killsOf = (store) => kills(Math.ceil((killCount - killedStores.indexOf(store)) / killedStores.length));

const trials = {
  'SQLite, killed': async () => ({ site: await openSite({}), faults: [killsOf('sqlite')] }),
  async 'PostgreSQL, two nodes'() {
    const postgres = await startPostgres();
    const site = await openSite({ nodeCount: 2, databaseUrl: postgres.url });
    return { site, faults: [killsOf('postgres'), databaseCrash(postgres, hold)] };
  },
  ...(killedStores.includes('mongodb') && {
    async 'MongoDB, two nodes'() {
      const { url, drop } = await mongodb.create();
      atEnd(drop);
      return { site: await openSite({ nodeCount: 2, databaseUrl: url }), faults: [killsOf('mongodb')] };
    },
  }),
  ...(hasMongod() && {
    async [REPLICA_SET]() {
      const set = await startReplicaSet();
      const site = await openSite({ nodeCount: 2, databaseUrl: set.url });
      return { site, faults: [majorityLost(set, hold), primaryKilled(set, elections), primaryFrozen(set, elections)] };
    },
  }),
  async 'SQLite, bad surroundings'() {
    const disk = await smallDisk({ mayMount: !options['no-mount'] });
    const site = await openSite({ dataDir: disk.folder });
    return { site, faults: [fullDisk(disk, hold), hungLogout(hold), mailDown(hold), mailSlow(hold)] };
  },
};

const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(1)} s`;

/** Prints one trial's report and resolves to its number of violations. */
async function runTrial([title, prepare]) {
  const lines = [];
  const violations = [];
  let load, nodes;
  try {
    const { site, faults } = await prepare();
    ({ nodes } = site);
    load = new Load(site);
    const trial = { site, load };
    await served(trial);
    for (const { name, inflict } of faults) {
      console.error(`${title}: ${name}`);
      const effect = await inflict(trial);
      lines.push(`${name}: ${effect}; all operations back after ${seconds(await served(trial))}`);
    }
    await load.stop();
    for (const [name, { done, failed }] of Object.entries(load.tally))
      lines.push(`${name}: ${done} done, ${failed} failed`);
    for (const [name, result] of Object.entries(await check(trial))) {
      const note = result.note ? ` (${result.note})` : '';
      lines.push(`${name}: ${result.examined} examined, ${result.violations.length} violations${note}`);
      violations.push(...(result.examined > 0 ? result.violations : [`${name}: there was nothing to examine`]));
    }
  } catch (error) {
    await load?.stop();
    violations.push(error.message, ...(load?.violations ?? []));
  }
  // Leaves the processor to the trials that are still running.
  for (const node of nodes ?? []) await node.kill();
  const shown = violations.slice(0, SHOWN_VIOLATIONS).map((violation) => `VIOLATION ${violation}`);
  console.log([title, ...lines, ...shown].join('\n  '));
  return violations.length;
}

async function end(code, message) {
  console.log(message);
  await cleanUp();
  process.exit(code);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => end(1, `FAILED: stopped by ${signal}`));
process.on('uncaughtException', (error) => end(1, `FAILED: ${error.stack}`));

const chosen = Object.entries(trials).filter(([title]) => title.startsWith(options.only ?? ''));
if (chosen.length === 0) await end(2, `--only takes the start of one of: ${Object.keys(trials).join('; ')}`);

// The replica set waits out each election, and its three servers slow the trials beside it.
const replicaSetMinutes = chosen.some(([title]) => title === REPLICA_SET) ? 5 * elections : 0;
const limitMinutes = Math.ceil((options.short ? 4 : 10) + killCount / 10 + replicaSetMinutes);
setTimeout(() => end(1, `FAILED: not finished after ${limitMinutes} minutes`), limitMinutes * 60_000);

const total = (await Promise.all(chosen.map(runTrial))).reduce((sum, count) => sum + count);
await end(total > 0 ? 1 : 0, `${total > 0 ? 'FAILED' : 'OK'}: ${total} violations in ${seconds(performance.now())}`);

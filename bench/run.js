// npm run bench [-- --quick | --tiny] [--postgres] [tokens sign-ins stored trail memory burst scale scim]
import { cpus } from 'node:os';
import { percentile } from './measure.js';
import { isQuick, isTiny, named, onPostgres, ROUNDS, SECONDS } from './options.js';
import { quickScenarios, scenarios } from './scenarios.js';

const asked = named.length > 0 ? named : Object.keys(isQuick ? quickScenarios : scenarios);
const unknown = asked.find((name) => !(name in scenarios));
if (unknown) {
  console.error(`There is no scenario ${unknown}. Choose from: ${Object.keys(scenarios).join(', ')}`);
  process.exit(2);
}

const fixed = (value, digits) => value?.toFixed(digits) ?? '';
const targets = [];

const report = {
  row(name, { rate, p50, p99, cpu, memory }) {
    console.log(
      `| ${name} | ${fixed(rate, 0)} | ${fixed(p50, 1)} | ${fixed(p99, 1)} | ${fixed(cpu, cpu < 1 ? 3 : 2)} | ${fixed(memory, 0)} |`,
    );
    return this;
  },
  /** Judged by the median of its rounds. */
  target(name, rounds, { atLeast = -Infinity, atMost = Infinity }, unit) {
    const bound = Number.isFinite(atLeast) ? `at least ${atLeast}` : `at most ${atMost}`;
    const figure = (value) => value.toFixed(value >= 100 || Number.isInteger(value) ? 0 : 2);
    const median = percentile(rounds, 0.5);
    const spread = rounds.length > 1 ? `${figure(Math.min(...rounds))} to ${figure(Math.max(...rounds))}` : '';
    const verdict = isTiny ? 'not judged' : median >= atLeast && median <= atMost ? 'met' : 'missed';
    targets.push(`| ${name} | ${figure(median)} ${unit} | ${spread} | ${bound} | ${verdict} |`);
  },
};

console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}; ${ROUNDS} rounds of ${SECONDS} s\n`);
console.log(`Where no store is named, it is ${onPostgres ? 'PostgreSQL' : 'SQLite'}.\n`);
console.log('| Work | Per second | p50 ms | p99 ms | Server CPU ms | Memory MB |\n|---|---|---|---|---|---|');
const durations = [];
for (const name of asked) {
  const startedAt = process.uptime();
  await scenarios[name](report);
  durations.push(`${name} ${(process.uptime() - startedAt).toFixed(0)}`);
}
console.log(`\n| Target | Reached | Spread | Bound | |\n|---|---|---|---|---|\n${targets.join('\n')}`);
console.log(`\nThis took ${process.uptime().toFixed(0)} s: ${durations.join(', ')}.`);
process.exit(0);

// npm run bench [-- tokens sign-ins burst memory scale]
import { cpus } from 'node:os';
import { scenarios } from './scenarios.js';

const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(scenarios);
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
      `| ${name} | ${fixed(rate, 0)} | ${fixed(p50, 1)} | ${fixed(p99, 1)} | ${fixed(cpu, 2)} | ${fixed(memory, 0)} |`,
    );
    return this;
  },
  target(name, value, { atLeast = -Infinity, atMost = Infinity }, unit) {
    const bound = Number.isFinite(atLeast) ? `at least ${atLeast}` : `at most ${atMost}`;
    const figure = value.toFixed(value >= 100 || Number.isInteger(value) ? 0 : 2);
    targets.push(
      `| ${name} | ${figure} ${unit} | ${bound} | ${value >= atLeast && value <= atMost ? 'met' : 'missed'} |`,
    );
  },
};

console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}\n`);
console.log('| Work | Per second | p50 ms | p99 ms | Server CPU ms | Memory MB |\n|---|---|---|---|---|---|');
for (const name of asked) await scenarios[name](report);
console.log(`\n| Target | Reached | Bound | |\n|---|---|---|---|\n${targets.join('\n')}`);
process.exit(0);

import { readFileSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { ROUNDS } from './options.js';

const MILLISECONDS_PER_TICK = 10;
const MEGABYTES_PER_KIB = 1024 / 1e6;

/** User and system time of every thread of a process, in milliseconds. Linux only. */
function cpuOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) * MILLISECONDS_PER_TICK;
}

/** Megabytes: `VmRSS` now, or `VmHWM` for the peak. */
export const memoryOf = (pid, field = 'VmRSS') =>
  Number(readFileSync(`/proc/${pid}/status`, 'utf8').match(new RegExp(`${field}:\\s+(\\d+)`))[1]) * MEGABYTES_PER_KIB;

export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];

/** The work that a run leaves behind, such as sealing its audit records, is waited for, and its CPU time charged to the run. */
async function summary(server, run) {
  await server.settled?.();
  const [cpuBefore, startedAt, times] = [cpuOf(server.pid), performance.now(), []];
  await run(async (operation, from = performance.now()) => {
    await operation();
    times.push(performance.now() - from);
  });
  const [elapsed, cpuAtEnd] = [performance.now() - startedAt, cpuOf(server.pid)];
  await server.settled?.();
  const seconds = (elapsed + cpuOf(server.pid) - cpuAtEnd) / 1000;
  const cpu = (cpuOf(server.pid) - cpuBefore) / times.length;
  return {
    count: times.length,
    rate: times.length / seconds,
    p50: percentile(times, 0.5),
    p99: percentile(times, 0.99),
    cpu,
    memory: memoryOf(server.pid),
  };
}

/** Each worker repeats its operation until `seconds` pass or `count` are done. One that throws ends the run. */
export function closedLoop(server, workers, { seconds = 600, count = Infinity }) {
  return summary(server, (timed) => {
    const end = performance.now() + seconds * 1000;
    let started = 0;
    const repeat = async (operation) => {
      while (performance.now() < end && started++ < count) await timed(operation);
    };
    return Promise.all(workers.map(repeat));
  });
}

/** Starts an operation at a fixed rate, however the earlier ones fare. */
export function openLoop(server, operation, { rate, seconds }) {
  return summary(server, async (timed) => {
    const [startedAt, running] = [performance.now(), []];
    for (let number = 0; number < rate * seconds; number += 1) {
      const wait = startedAt + (number * 1000) / rate - performance.now();
      if (wait > 0) await pause(wait);
      running.push(timed(operation));
    }
    await Promise.all(running);
  });
}

/** Runs the contenders in turn, round after round so that drift hits each alike. Resolves to each one's rounds. */
export async function inTurns(contenders) {
  const results = contenders.map(() => []);
  for (let round = 0; round < ROUNDS; round += 1) {
    for (const [position, run] of contenders.entries()) results[position].push(await run());
  }
  return results;
}

export const medianRound = (rounds, by) => rounds.toSorted((a, b) => a[by] - b[by])[rounds.length >> 1];

/** One ratio for each round, so that both sides of it were measured within seconds of each other. */
export const ratios = (rounds, others, by) => rounds.map((round, turn) => round[by] / others[turn][by]);

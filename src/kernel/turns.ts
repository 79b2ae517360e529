interface Lane {
  running: number;
  waiting: (() => void)[];
}

/** Runs at most `width` tasks at once for each key, first come first served. */
export class Turns {
  readonly #lanes = new Map<string, Lane>();

  constructor(private readonly width = 1) {}

  async take<Result>(key: string, task: () => Promise<Result>): Promise<Result> {
    const lane = this.#lanes.get(key) ?? { running: 0, waiting: [] };
    this.#lanes.set(key, lane);
    if (lane.running < this.width) lane.running += 1;
    else await new Promise<void>((resolve) => lane.waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = lane.waiting.shift();
      if (next) next();
      else if (--lane.running === 0) this.#lanes.delete(key);
    }
  }
}

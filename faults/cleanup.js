const tasks = [];
let cleaning;

/** Registers how to undo something that the run started. */
export const atEnd = (task) => void tasks.push(task);

export const isEnding = () => cleaning !== undefined;

/** Undoes it all, newest first, so that a process ends before its disk goes. */
export function cleanUp() {
  return (cleaning ??= (async () => {
    while (tasks.length > 0) {
      try {
        await tasks.pop()();
      } catch (error) {
        console.error(`could not clean up: ${error.message}`);
      }
    }
  })());
}

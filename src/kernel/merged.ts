/**
 * `{ ...base, ...more }`, for the paths that every token takes. On Node 20 a literal that opens with a spread and adds a
 * member gets a shape of its own each time, which is slow to make and slows whatever reads it.
 * The members' names must be the program's own, and never a caller's.
 */
export const merged = <Base extends object, More extends object>(base: Base, more: More | false | undefined) =>
  Object.assign({}, base, more) as Omit<Base, keyof More> & More;

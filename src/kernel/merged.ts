/**
 * `{ ...base, ...more }`, for the paths that every token takes. On Node 20 a literal that opens with a spread and adds a
 * member gets a shape of its own each time, which is slow to make and slows whatever reads it.
 * The members' names must be the program's own, and never a caller's.
 */
export const merged = <Base extends object, More extends object>(base: Base, more: More | false | undefined) =>
  Object.assign({}, base, more) as Omit<Base, keyof More> & More;

/**
 * `merged`, for claims that the provider goes on to spread into such a literal. V8 keeps an object that began with no
 * prototype as a hash table, and what is spread from one takes the usual shared shapes.
 */
export const mergedToSpread: typeof merged = (base, more) =>
  Object.assign(Object.setPrototypeOf(Object.create(null), Object.prototype), base, more) as never;

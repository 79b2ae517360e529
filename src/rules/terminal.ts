import { addDays, startOf, type Day } from './calendar.js';
import type { Holder, IdentityDocument, Terminal } from './principal.js';

export const ADMINISTRATOR_TERMINAL = '001';

export function parseTerminalCode(written: string): string | undefined {
  const code = written.normalize('NFKC').trim().padStart(3, '0');
  return /^\d{3}$/.test(code) && code !== '000' ? code : undefined;
}

export const terminalLogin = (entity: string, code: string): string => `${entity}-${code}`;

const documentOf = (person?: IdentityDocument) =>
  person && `${person.documentType}/${person.documentNumber.replace(/^0+/, '')}`;

export const isSamePerson = (a?: IdentityDocument, b?: IdentityDocument): boolean => documentOf(a) === documentOf(b);

/** The terminal in other hands, or in none. Its key goes with the change, unless nobody held it before. */
export function handedTo(terminal: Terminal, holder: Holder | undefined, at: number): Terminal {
  const closed = terminal.holdings.map((holding) => ({ to: at, ...holding }));
  const keepsKey = terminal.holder === undefined || isSamePerson(terminal.holder, holder);
  const holdings = [...closed, ...(holder ? [{ ...holder, from: at }] : [])];
  return { ...terminal, holder, holdings, credential: keepsKey ? terminal.credential : undefined };
}

/** Everyone who held the terminal at some moment of that day. */
export const holdingsOn = ({ holdings }: Terminal, day: Day): Terminal['holdings'] =>
  holdings.filter(({ from, to = Infinity }) => from < startOf(addDays(day, 1)) && to > startOf(day));

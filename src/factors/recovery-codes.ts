import { randomInt } from 'node:crypto';
import type { Core } from '../core.js';

const COUNT = 10;
// 16 characters of 32 hold 80 bits, too many to guess, so a fast digest and no lock are enough.
const LENGTH = 16;
const ALPHABET = 'ABCDEFGHJKLMNPQRSTUVWXYZ23456789';

export const recoveryDigest = (core: Core, code: string): string => core.vault.mac('recovery-code', code);

export function newRecoveryCodes(core: Core): { shown: string[]; digests: string[] } {
  const draw = () => Array.from({ length: LENGTH }, () => ALPHABET.charAt(randomInt(ALPHABET.length))).join('');
  const codes = Array.from({ length: COUNT }, draw);
  return {
    shown: codes.map((code) => code.replace(/.{4}(?=.)/g, '$&-')),
    digests: codes.map((code) => recoveryDigest(core, code)),
  };
}

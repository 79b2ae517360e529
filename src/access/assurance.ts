import { waysIn, type WayIn } from '../rules/policy.js';
import { acrs } from './sign-ins.js';

/** A request that lists another of our values beside the strong one would settle for that one. */
export function asksForStrong(acrValues: string | undefined): boolean {
  const asked = acrValues?.split(' ') ?? [];
  return asked.includes(acrs.strong) && !waysIn.some((wayIn) => asked.includes(acrs[wayIn]));
}

/** RFC 8176, with `pop` for a passkey, which may live in hardware or in software. */
export function amrOf(mailedCode: boolean, factor?: string): string[] {
  const usedCode = mailedCode || (factor !== undefined && factor !== 'passkey');
  const others = [...(usedCode ? ['otp'] : []), ...(factor === 'passkey' ? ['pop'] : [])];
  return others.length > 0 ? ['pwd', ...others, 'mfa'] : ['pwd'];
}

/** Narrows an application's ways in to those that `acr_values` names. A value that it cannot offer is ignored. */
export function waysAsked(offered: WayIn[], acrValues: string | undefined): WayIn[] {
  if (asksForStrong(acrValues)) return offered.filter((wayIn) => wayIn === 'portal');
  const asked = acrValues?.split(' ') ?? [];
  const named = offered.filter((wayIn) => asked.includes(acrs[wayIn]));
  return waysIn.filter((wayIn) => (named.length > 0 ? named : offered).includes(wayIn));
}

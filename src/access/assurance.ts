import { waysIn, type WayIn } from '../rules/policy.js';
import { acrs } from './sign-ins.js';

/** Narrows an application's ways in to those that `acr_values` names. A value that it cannot offer is ignored. */
export function waysAsked(offered: WayIn[], acrValues: string | undefined): WayIn[] {
  const asked = acrValues?.split(' ') ?? [];
  const named = offered.filter((wayIn) => asked.includes(acrs[wayIn]));
  return waysIn.filter((wayIn) => (named.length > 0 ? named : offered).includes(wayIn));
}

import { isIPv4 } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

// ipaddr.js alone would also read octal, hexadecimal and short forms, such as 010.1 for 8.0.0.1.
function parseStrictly(value: string): Address | undefined {
  return ipaddr.IPv4.isValidFourPartDecimal(value) || ipaddr.IPv6.isValid(value) ? ipaddr.process(value) : undefined;
}

/** One spelling for each address, from what sockets and proxies produce: ports, brackets, zones, `::ffff:` forms. */
export function normalizeAddress(value: string): string | undefined {
  // What nearly every request comes with, and needs no parsing.
  if (isIPv4(value)) return value;
  const trimmed = value.trim();
  const host = /^\[(.+)\](?::\d+)?$/.exec(trimmed)?.[1] ?? /^([\d.]+):\d+$/.exec(trimmed)?.[1] ?? trimmed;
  return parseStrictly(host.replace(/%.+$/, ''))?.toString();
}

function parseRange(value: string): [Address, number] | undefined {
  const [, host = '', prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(value.trim()) ?? [];
  const address = parseStrictly(host);
  if (!address) return undefined;
  const width = address.kind() === 'ipv4' ? 32 : 128;
  const writtenWidth = host.includes(':') ? 128 : 32;
  const bits = prefix === undefined ? width : Number(prefix) - (writtenWidth - width);
  return bits >= 0 && bits <= width ? [address, bits] : undefined;
}

/** One spelling for an address or a CIDR range; undefined if it is neither. */
export function normalizeRange(value: string): string | undefined {
  const range = parseRange(value);
  if (!range) return undefined;
  const [address, bits] = range;
  return bits === address.toByteArray().length * 8 ? address.toString() : `${address.toString()}/${bits}`;
}

export function inRanges(value: string, ranges: readonly string[]): boolean {
  const address = ranges.length > 0 ? parseStrictly(value) : undefined;
  if (!address) return false;
  return ranges.some((written) => {
    const range = parseRange(written);
    return range?.[0].kind() === address.kind() && address.match(range);
  });
}

/** What a limit counts by: an IPv6 subscriber holds a whole /64. */
export function subscriberOf(value: string): string {
  const address = isIPv4(value) ? undefined : parseStrictly(value);
  return address instanceof ipaddr.IPv6 ? `${address.parts.slice(0, 4).join(':')}/64` : value;
}

export function isLoopbackHost(host: string): boolean {
  return host === 'localhost' || inRanges(normalizeAddress(host) ?? '', ['127.0.0.0/8', '::1']);
}

/** Walks `X-Forwarded-For` from the right, believing only what trusted proxies wrote. */
export function clientAddress(peer: string, forwardedFor: string, trustedProxies: readonly string[]): string {
  const hops = forwardedFor.split(',').filter((hop) => hop.trim() !== '');
  let address = normalizeAddress(peer);
  while (address !== undefined && hops.length > 0 && inRanges(address, trustedProxies)) {
    address = normalizeAddress(hops.pop() ?? '');
  }
  return address ?? 'unknown';
}

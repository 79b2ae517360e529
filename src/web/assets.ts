import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { Router } from '@koa/router';
import { digest } from '../kernel/ids.js';
import { packagePath } from '../kernel/package-root.js';

const assets = new Map(
  readdirSync(packagePath('public')).map((name) => {
    const content = readFileSync(packagePath(`public/${name}`), 'utf8');
    return [name, { content, version: digest(content).slice(0, 12) }];
  }),
);

/** The address changes with the content, so browsers may keep it for good. */
export const assetUrl = (name: string): string => `/assets/${name}?v=${assets.get(name)?.version}`;

export function assetRoutes(): Router {
  return new Router().get('/assets/:name', (ctx, next) => {
    const name = ctx.params.name ?? '';
    const asset = assets.get(name);
    if (!asset) return next();
    if (ctx.query.v === asset.version) ctx.set('cache-control', 'public, max-age=31536000, immutable');
    ctx.type = extname(name);
    ctx.body = asset.content;
  });
}

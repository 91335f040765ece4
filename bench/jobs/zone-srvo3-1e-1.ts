import { srvo3Job } from '../zone';

export default srvo3Job(1e-1, 0.939950311617);
